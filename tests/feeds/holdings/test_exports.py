"""Invented holdings in the layouts of real fund houses and brokers."""

import io

import pandas as pd
import pytest

from tests.support.holdings import DAY, books, cash, refusal, units

ACME, BORE = units("ACME", 1500), units("BORE", 200)
NAMED = "positions_2024-03-15.csv"

ISHARES = """iShares Zephyr Core ETF
Fund Holdings as of,"Mar 15, 2024"
Inception Date,"May 22, 2000"
Shares Outstanding,"271,350,000.00"
Stock,"-"
Bond,"-"
Cash,"-"
Other,"-"
\u00a0
Ticker,Name,Sector,Asset Class,Market Value,Weight (%),Notional Value,Quantity,Price,Location,Exchange,Currency,\
FX Rate,Market Currency,Accrual Date
"ACME","ACME TOOLS","Industrials","Equity","27,600.00","66.14","27,600.00","1,500.00","18.40","United States","NYSE",\
"USD","1.00","USD","-"
"BORE","BOREALIS CASH & CARRY","Consumer","Equity","9,210.00","22.07","9,210.00","200.00","46.05","Germany","Xetra",\
"USD","0.92","EUR","-"
"XTSLA","BLK CSH FND TREASURY SL AGENCY","Cash and/or Derivatives","Money Market","4,000.00","9.59","4,000.00",\
"4,000.00","1.00","United States","-","USD","1.00","USD","-"
"EUR","EUR CASH","Cash and/or Derivatives","Cash","1,089.00","2.61","1,089.00","1,000.00","108.90","European Union",\
"-","USD","0.92","EUR","-"
"USD","USD CASH","Cash and/or Derivatives","Cash","-170.00","-0.41","-170.00","-170.00","100.00","United States","-",\
"USD","1.00","USD","-"
{}\u00a0
"The content contained herein is owned or licensed by Zephyr, and is as of December 31, 2019 subject to terms that run \
on for a good many more words than any title would have."
"""
FUTURE = (
    '"ESM4","S&P500 EMINI JUN 24","Cash and/or Derivatives","Futures","0.00","0.00","259,150.00","1.00","5,183.00","-",'
    '"Chicago Mercantile Exchange","USD","1.00","USD","-"\n'
)
ISHARES_BOOK = [ACME, BORE, cash(4000, "USD"), cash(1000, "EUR"), cash(-170, "USD")]

STATEMENT = """Statement,Header,Field Name,Field Value
Statement,Data,Title,Activity Statement
Statement,Data,Period,"January 1, 2024 - March 15, 2024"
Statement,Data,WhenGenerated,"2024-03-18, 09:47:33 EDT"
Mark-to-Market Performance Summary,Header,Asset Category,Symbol,Prior Quantity,Current Quantity,Current Price
Mark-to-Market Performance Summary,Data,Stocks,ACME,100,1500,18.4
Cash Report,Header,Currency Summary,Currency,Total
Cash Report,Data,Ending Cash,Base Currency Summary,1589
Cash Report,Data,Ending Cash,EUR,1000
Cash Report,Data,Ending Cash,USD,500
Open Positions,Header,DataDiscriminator,Asset Category,Currency,Symbol,Open,Quantity,Mult,Cost Price,Cost Basis,\
Close Price,Value,Unrealized P/L,Code
Open Positions,Data,Summary,Stocks,USD,ACME,-,1500,1,10.5,15750,18.4,27600,11850,
Open Positions,Data,Lot,Stocks,USD,ACME,"2023-07-07, 15:39:46",1000,,10.5,10500,18.4,18400,7900,ST
Open Positions,Data,Lot,Stocks,USD,ACME,"2023-02-10, 15:10:44",500,,10.5,5250,18.4,9200,3950,ST
Open Positions,Total,,Stocks,USD,,,,,,15750,,27600,11850,
Open Positions,Data,Summary,Stocks,EUR,BORE,-,-200,1,40,-8000,46.05,-9210,-1210,
Open Positions,Total,,Stocks,EUR,,,,,,-8000,,-9210,-1210,
{}Trades,Header,DataDiscriminator,Asset Category,Currency,Symbol,Date/Time,Quantity,T. Price,Proceeds
Trades,Data,Order,Stocks,USD,ACME,"2024-03-01, 10:00:00",1400,17,-23800
"""
CALL = "Open Positions,Data,Summary,Equity and Index Options,USD,ACME 21JUN24 20 C,-,-2,100,1.1,-220,0.85,-170,50,\n"

EXPORTS = {
    "ishares": (ISHARES.format(""), ISHARES_BOOK),
    "ishares in German": (
        'Fondsposition per,"15.März2024"\n\u00a0\nEmittententicker,Name,Sektor,Anlageklasse,Marktwert,Gewichtung (%),'
        'Nominalwert,Nominale,Kurs,Standort,Börse,Marktwährung\n"ACME","ACME","IT","Aktien","27.600,00","73,0",'
        '"27.600,00","1.500,00","18,40","USA","NYSE","USD"\n"BORE","BOREALIS","IT","Aktien","9.210,00","24,4",'
        '"9.210,00","200,00","46,05","Japan","Tokio","JPY"\n"JPY","JPY CASH","Cash und/oder Derivate","Cash",'
        '"1.006,71","2,6","1.006,71","150.000,00","0,67","Japan","-","JPY"\n',
        [ACME, BORE, cash(150_000, "JPY")],
    ),
    "ishares in Japanese": (
        '基準日,"2024年3月15日"\n\n銘柄コード,銘柄名,業種,資産クラス,時価評価額,保有比率(%),株数,株価,通貨\n'
        '"1301","架空水産","食品","株式","5,400,000.00","84","1,500.00","3,600.00","JPY"\n'
        '"130A","架空電機","機械","株式","900,000.00","14","200.00","4,500.00","JPY"\n'
        '"JPY","JPY CASH","-","キャッシュ","120,000.00","2","120,000.00","100.00","JPY"\n',
        [units("1301", 1500), units("130A", 200), cash(120_000, "JPY")],
    ),
    "ark": (
        "date,fund,company,ticker,cusip,shares,market value ($),weight (%)\n03/15/2024,ZEPH,ACME,ACME,00000A101,"
        '"1,500","$27,600.00",72.1%\n03/15/2024,ZEPH,BOREALIS,BORE,00000B101,200,"$9,210.00",24.1%\n03/15/2024,ZEPH,'
        'ZEPHYR TRSY OBLIG INST 468,,X9USDZEPH,"1,445","$1,445.10",3.8%\n"Investors should carefully consider the '
        'objectives and risks, before investing."\n',
        [ACME, BORE, cash(1445.1)],
    ),
    "invesco": (
        "Fund Ticker,Security Identifier,Holding Ticker,Shares/Par Value,MarketValue,Weight,Name,Class of Shares,"
        'Sector,Date\nZEF,00000A101,ACME ,"1,500","27,600.00",74.9,Acme,Common Stock,Industrials,03/15/2024\n'
        'ZEF,00000B101,BORE ,200,"9,210.00",25.1,Borealis,Common Stock,Energy,03/15/2024\n',
        [ACME, BORE],
    ),
    "fidelity": (
        "Account Number,Account Name,Symbol,Description,Quantity,Last Price,Current Value,Percent Of Account,Cost Basis"
        " Total,Type\nX1,Individual,SPAXX**,HELD IN MONEY MARKET,,,$520.11,1.8%,,Cash,\nX1,Individual,ACME,ACME TOTAL "
        "RETURN FUND,1500,$18.40,$27600.00,98.2%,$20000.00,Cash,\nX1,Individual,Pending Activity,,,,-$10.00,,,\n"
        'X2,ROTH,BORE,BOREALIS,200,$46.05,$9210.00,100%,$8000.00,Margin,\n\n"The data and information in this sheet is '
        'provided solely for your use."\n\n"Date downloaded Mar-15-2024 5:27 p.m ET"\n',
        [cash(520.11), ACME, cash(-10), BORE],
    ),
    "schwab": (
        '"Positions for All-Accounts as of 08:23 PM ET, 2024/03/15"\n\n"Individual ...123"\n'
        + '\n"Roth ...456"\n'.join(
            '"Symbol","Description","Qty (Quantity)","Price","Mkt Val (Market Value)","Cost Basis","Dividend Yield",'
            f'"% of Acct (% of Account)","Security Type",\n{row}\n"Cash & Cash Investments","--","--","--","$100.00",'
            f'"--","--","1%","Cash and Money Market",\n'
            f'"Account Total","--","--","--","{total}","$1.00","--","--","--",\n'
            for row, total in (
                ('"ACME","ACME","1,500","$18.40","$27,600.00","$1.00","1.2%","99%","Equity",', "$27,700.00"),
                (
                    '"BORE","BOND ETF","200","$46.05","$9,210.00","$1.00","4%","99%","ETFs & Closed End Funds",',
                    "$9,310",
                ),
            )
        ),
        [ACME, cash(100), BORE, cash(100)],
    ),
    "statement": (STATEMENT.format(""), [ACME, units("BORE", -200), cash(1000, "EUR"), cash(500, "USD")]),
    "flex query": (
        '"ClientAccountID","CurrencyPrimary","AssetClass","Symbol","Multiplier","Strike","Expiry","Put/Call",'
        '"ReportDate","Quantity","MarkPrice","PositionValue","Side","LevelOfDetail"\n'
        '"U1","USD","STK","ACME","1","","","","20240315","1500","18.4","27600","Long","SUMMARY"\n'
        '"U1","USD","STK","ACME","1","","","","20240315","1500","18.4","27600","Long","LOT"\n'
        '"U1","EUR","STK","BORE","1","","","","20240315","-200","46.05","-9210","Short","SUMMARY"\n',
        [ACME, units("BORE", -200)],
    ),
    "comdirect": (
        '"Depotübersicht"\n\n"Stück/Nom.";"Bezeichnung";"WKN";"Typ";"Währung";"Akt. Kurs";"Datum";"Zeit";"Wert in EUR";'
        '"Kaufkurs in EUR"\n"1.500";"ACME AG";"A0ACME";"Aktie";"EUR";"18,40";"15.03.2024";"17:35";"27.600,00";"10,00"\n'
        '"200";"BOREALIS";"500001";"ETF";"EUR";"46,05";"14.03.2024";"22:00";"9.210,00";"40,00"\n\n'
        '"Depotwert";"EUR";"36.810,00"\n"Kaufwert";"EUR";"23.000,00"\n"Kundennummer:";"12345678"\n',
        [units("A0ACME", 1500), units("500001", 200)],
    ),
}
UNDATED = {
    "vanguard": (
        "Account Number,Investment Name,Symbol,Shares,Share Price,Total Value,\n1,ACME TOTAL MARKET,ACME,1500,18.4,"
        "27600,\n1,ZEPHYR FEDERAL MONEY MARKET,ZFMXX,75.5,1,75.5,\n\n\nAccount Number,Trade Date,Settlement Date,"
        "Transaction Type,Investment Name,Symbol,Shares,Share Price,Principal Amount,\n1,2024-01-05,2024-01-08,Buy,"
        "BOREALIS,BORE,10,40,-400,\n",
        [ACME, cash(75.5)],
    ),
    "degiro": (
        "Product,Symbol/ISIN,Amount,Closing,Local value,,Value in EUR\n"
        'CASH & CASH FUND & FTX CASH (USD),,,,USD,"109,00","100,00"\n'
        'ACME,US00000A1016,1500,"18,40",USD,"27600,00","25321,10"\n'
        'BOREALIS,NL00000B1012,200,"46,05",EUR,"9210,00","9210,00"\n',
        [cash(109, "USD"), units("US00000A1016", 1500), units("NL00000B1012", 200)],
    ),
    "degiro of old": (
        "Prodotto,Codice,Quantità,Ultimo,Valore,Valore in EUR\n"
        'CASH & CASH FUND & FTX CASH (EUR),,,,EUR 343.69,"343,69"\n'
        'ACME $ TREASURY BOND 1-3YR U...,IE00000A1016,1500,"18,40",USD 27600.00,"25321,10"\n',
        [cash(343.69, "EUR"), units("IE00000A1016", 1500)],
    ),
    "avanza": (
        "\ufeffKontonummer;Namn;Kortnamn;Volym;Marknadsvärde;GAV (SEK);GAV;Valuta;Land;ISIN;Marknad;Typ\n"
        "1;Acme B;ACME B;1500;27600,00;10,00;10,00;SEK;SE;SE0000000001;XSTO;STOCK\n"
        "2;Borealis;BORE;200;95700,50;400,00;40,00;USD;US;US0000000002;XNAS;STOCK\n",
        [units("ACME B", 1500), BORE],
    ),
    "zerodha": (
        "Instrument,Qty.,Avg. cost,LTP,Cur. val,P&L,Net chg.,Day chg.\nACME,1500,10,18.4,27600,12600,84,-0.2\n"
        "BORE,200,40,46.05,9210,1210,15.1,2.3\nGONE,0,8,9,0,0,0,0\n",
        [ACME, BORE],
    ),
    "a British broker": (
        'Code,Stock,Units held,Price (pence),Value (£),Cost (£)\nACME,Acme plc Ord 5p,"1,500",184.5,"2,767.50",2000\n'
        'BORE,Borealis plc,200,"4,605.00","9,210.00",8000\n,Totals,,,"11,977.50",10000\n',
        [ACME, BORE],
    ),
    "a Chinese broker": (
        "证券代码\t证券名称\t股票余额\t可用余额\t冻结数量\t成本价\t市价\t市值\t交易市场\n"
        '="000901"\t虚构科技\t1500\t1000\t500\t10.000\t18.400\t27600.000\t深圳Ａ股\n'
        '="600901"\t自由现金流\t200\t200\t0\t40.000\t46.050\t9210.000\t上海Ａ股\n',
        [units("000901", 1500), units("600901", 200)],
    ),
    "a Japanese broker": (
        '"■資産合計欄"\n"","時価評価額[円]","前日比[円]","前日比[％]"\n"資産合計","7,000,000","-1,000","-0.01"\n\n'
        '"■ 保有商品詳細"\n\n"種別","銘柄コード・ティッカー","銘柄","口座","保有数量","［単位］","現在値","［単位］",'
        '"時価評価額[円]","時価評価額[外貨]"\n"国内株式","1301","架空水産","特定","1,500","株","3,600.0","円","5,400,000","-"\n'
        '"米国株式","BORE","Borealis","NISA","200","株","46.05","USD","1,372,290","9,210.00 USD"\n'
        '"外貨預り金","","米ドル","-","1,524.63","USD","149.00","円/USD","227,170","-"\n',
        [units("1301", 1500), BORE, cash(1524.63, "USD")],
    ),
    "a Korean fund": (
        '종목코드,종목명,수량(주),평가금액(원),비중(%)\n005901,가상전자,"1,500","108,450,000",90.1\n'
        '000601,가상화학,200,"9,210,000",7.7\nKRD010010001,원화예금,1,"2,654,321",2.2\n',
        [units("005901", 1500), units("000601", 200), cash(2_654_321, "KRW")],
    ),
    "a language that is not known": (
        "Oznaka;Naziv;Tečaj;Komada;Iznos;Udio\nACME;Acme d.d.;18,40;1.500;27.600,00;60,0\n"
        "BORE;Borealis d.d.;46,05;200;9.210,00;20,0\nCOVE;Cove d.d.;30,71;300;9.213,00;20,0\n"
        "Ukupno;;;;46.023,00;100,0\n",
        [ACME, BORE, units("COVE", 300)],
    ),
}


@pytest.mark.parametrize("layout", EXPORTS)
def test_an_export_gives_its_book_and_its_date(tmp_path, layout):
    text, book = EXPORTS[layout]
    assert books(tmp_path, text) == {DAY: book}


@pytest.mark.parametrize("layout", UNDATED)
def test_an_export_with_no_date_takes_that_of_its_name_or_the_settings(tmp_path, layout):
    text, book = UNDATED[layout]
    assert books(tmp_path, text, NAMED) == books(tmp_path, text, date=DAY) == {DAY: book}
    assert "no date is given" in refusal(tmp_path, text)


def test_a_workbook_is_read_past_its_cover_sheet_and_title(tmp_path):
    rows = [
        ["Fund Name:", "Zephyr Select Sector Fund"],
        ["Ticker Symbol:", "ZEF"],
        ["Holdings:", "As of 15-Mar-2024"],
        [],
        ["Name", "Ticker", "Identifier", "SEDOL", "Weight", "Sector", "Shares Held", "Local Currency"],
        ["ACME", "ACME", "00000A101", "2046251", 74.0, "-", 1500.0, "USD"],
        ["BOREALIS", "BORE", "00000B101", "2588173", 24.7, "-", 200.0, "USD"],
        ["US DOLLAR", "-", "CASH_USD", "-", 1.3, "-", 480.25, "USD"],
        [],
        ["Past performance is not a reliable indicator of future performance."],
    ]
    with pd.ExcelWriter(content := io.BytesIO()) as writer:
        pd.DataFrame([["Printed on", "2024-03-18"], ["Pages", 2]]).to_excel(writer, sheet_name="Cover", index=False)
        pd.DataFrame(row + [None] * (8 - len(row)) for row in rows).to_excel(
            writer, sheet_name="Holdings", index=False, header=False
        )
    assert books(tmp_path, content.getvalue(), "zef.xlsx") == {DAY: [ACME, BORE, cash(480.25, "USD")]}


def test_a_future_spoils_the_book_until_it_is_ignored(tmp_path):
    problem = refusal(tmp_path, ISHARES.format(FUTURE))
    assert "line 16: ESM4 is a future" in problem
    assert 'rows = { "Futures" = "ignore" }' in problem
    assert books(tmp_path, ISHARES.format(FUTURE), rows={"Futures": "ignore"}) == {DAY: ISHARES_BOOK}


def test_an_option_is_read_from_its_symbol_once_it_has_a_volatility_and_a_rate(tmp_path):
    assert "needs a volatility and a rate" in refusal(tmp_path, STATEMENT.format(CALL))
    terms = {"option": "call", "strike": 20, "expiry": "2024-06-21", "volatility": "historical", "rate": 0.04}
    book = books(tmp_path, STATEMENT.format(CALL), volatility="historical", rate=0.04)[DAY]
    assert book[2] == units("ACME", -2, multiplier=100, exercise="american", **terms)
