-- Run once, when PostgreSQL's volume is new. The pipeline and Prefect each get a database; neither is a superuser.
\getenv password TAILCAST_DATABASE_PASSWORD
CREATE ROLE pipeline LOGIN CREATEROLE PASSWORD :'password';
CREATE DATABASE risk OWNER pipeline;
CREATE DATABASE prefect OWNER pipeline;
REVOKE ALL ON DATABASE risk, prefect FROM PUBLIC;
