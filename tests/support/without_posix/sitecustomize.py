"""With this folder on PYTHONPATH, tailcast's code finds none of what Windows lacks, in any process.

Libraries still do: they choose by `sys.platform`, and have their own code for Windows.
"""

import builtins
import os
import signal
import socket
import subprocess
import sys

MODULES = {"fcntl", "pwd", "grp", "resource", "termios", "tty", "pty", "posix", "syslog"}
ATTRIBUTES = {
    os: "getuid geteuid getgid getegid chown fchown fork setsid killpg getpgid statvfs sched_getaffinity uname sysconf",
    signal: "SIGHUP SIGKILL SIGALRM SIGUSR1 SIGQUIT alarm setitimer",
    socket: "AF_UNIX",
}
OPTIONS = {"pass_fds", "start_new_session", "preexec_fn", "process_group", "user", "group"}


def is_asked_by_tailcast():
    return (sys._getframe(2).f_globals.get("__package__") or "").partition(".")[0] == "tailcast"


def hide(module, names):
    hidden = set(names.split())

    class Lacking(type(module)):
        def __getattribute__(self, name):
            if name in hidden and is_asked_by_tailcast():
                raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
            return super().__getattribute__(name)

    module.__class__ = Lacking


def guarded_import(name, *arguments, real=builtins.__import__, **options):
    if name in MODULES and is_asked_by_tailcast():
        raise ModuleNotFoundError(f"No module named {name!r}")
    return real(name, *arguments, **options)


def guarded_start(self, *arguments, real=subprocess.Popen.__init__, **options):
    if (used := [name for name in OPTIONS if options.get(name)]) and is_asked_by_tailcast():
        raise ValueError(f"{used} is not supported on this system")
    real(self, *arguments, **options)


for owner, attributes in ATTRIBUTES.items():
    hide(owner, attributes)
builtins.__import__, subprocess.Popen.__init__ = guarded_import, guarded_start
