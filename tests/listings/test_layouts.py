"""One small chain, written the way many sources lay theirs out. Every figure is invented."""

# ruff: noqa: E501

import io
from datetime import date, datetime

import openpyxl
import pytest

from exchange.listings.chains import Hints, read_chain

# The call last sold at 2.35. The put has not traded, and is quoted 0.10 to 0.15.
CALL = ("XYZ270115C00047500", 235)
PUT = ("XYZ270115P00047500", 13)

LAYOUTS = {
    "side by side under titles": """
Xylo Widget Trust,Last: 49.6,Change:  -0.4
"Date: December 1, 2026 at 9:05 PM EST",Bid: 49.5,Ask: 49.7,Size: 1*4,"Volume: 1,234"
Expiration Date,Calls,Last Sale,Net,Bid,Ask,Volume,Strike,Puts,Last Sale,Net,Bid,Ask,Volume
Fri Jan 15 2027,XYZ270115C00047500,2.35,0.1,2.2,2.4,7,47.50,XYZ270115P00047500,0,0,0.1,0.15,0
""",
    "month letters, with a line for each exchange": """XYZ (XYLO),49.60,-0.40,
Calls,Last Sale,Net,Bid,Ask,Vol,Open Int,Puts,Last Sale,Net,Bid,Ask,Vol,Open Int,
27 Jan 47.50 (XYZ2715A47.5-E),2.30,pc,2.2,2.4,0,1,27 Jan 47.50 (XYZ2715M47.5-E),0.2,pc,0.1,0.15,0,0,
27 Jan 47.50 (XYZ2715A47.5),2.35,pc,2.2,2.4,0,1,27 Jan 47.50 (XYZ2715M47.5),0.0,pc,0.1,0.15,0,0,
""",
    "a data frame with its index": """,contractSymbol,lastTradeDate,strike,lastPrice,bid,ask,change,percentChange,inTheMoney,contractSize,currency
0,XYZ270115C00047500,2026-12-01 19:59:59+00:00,47.5,2.3499999,2.2,2.4,0.0,0.0,True,REGULAR,USD
1,XYZ270115P00047500,2026-11-30 14:30:00+00:00,47.5,,0.1,0.15,0.0,0.0,False,REGULAR,USD
""",
    "pasted from a web page": """Calls
Contract Name\tLast Trade Date (EST)\tStrike\tLast Price\tBid\tAsk\tChange\t% Change\tVolume
XYZ270115C00047500\t12/1/2026 3:59 PM\t47.5\t2.35\t2.20\t2.40\t0.00\t0.00%\t1,204
Puts
Contract Name\tLast Trade Date (EST)\tStrike\tLast Price\tBid\tAsk\tChange\t% Change\tVolume
XYZ270115P00047500\t-\t47.5\t-\t0.10\t0.15\t0.00\t0.00%\t-
""",
    "expiries without a year under a heading": """XYZ Option Chain
,Calls,,,,,,Puts
Exp. Date,Last,Change,Bid,Ask,Volume,Strike,Last,Change,Bid,Ask,Volume
"January 15, 2027"
Jan 15,2.35,--,2.20,2.40,7,47.50,--,--,0.10,0.15,--
""",
    "prefixed sides and groups": """symbol,expirygroup,expiryDate,c_Last,c_Change,c_Bid,c_Ask,c_colour,strike,p_Last,p_Change,p_Bid,p_Ask,p_colour
,"January 15, 2027",,,,,,,,,,,,
XYZ,,Jan 15,2.35,0.1,2.20,2.40,True,47.50,--,--,0.10,0.15,False
""",
    "piped symbols and a footer": """Symbol,Price~,Type,Strike,Moneyness,"Exp Date",Bid,Mid,Ask,Latest,%Chg,"Open Int",IV,Time
XYZ|20270115|47.50C,49.60,Call,47.50,+4.2%,2027-01-15,2.20,2.30,2.40,2.35s,unch,"1,204",31.2%,12/01/26
XYZ|20270115|47.50P,49.60,Put,47.50,-4.2%,2027-01-15,0.10,0.13,0.15,N/A,unch,0,31.2%,N/A
"Downloaded from Example.com as of 12-01-2026 04:10pm CST"
""",
    "a desktop platform's export": """Stock quote and option quote for XYZ on 12/1/26 16:00:01

UNDERLYING
LAST,LX,Net Chng,BID,BX,ASK,AX,Size,Volume,Open,High,Low
49.60,Q,-.40,49.5,P,49.7,C,1 x 4,"1,234",50,50,49

15 JAN 27  (45)  100
,,LAST,LX,Net Chng,BID,BX,ASK,AX,Exp,Strike,BID,BX,ASK,AX,LAST,LX,Net Chng,,
,,2.35,C,+.10,2.20,P,2.40,C,15 JAN 27,47.5,.10,C,.15,P,<empty>,<empty>,<empty>,,

19 FEB 27  (80)  100 (Weeklys)
,,LAST,LX,Net Chng,BID,BX,ASK,AX,Exp,Strike,BID,BX,ASK,AX,LAST,LX,Net Chng,,
""",
    "a broker's descriptions": """Symbol,Description,Last,Bid,Bid Size,Ask,Ask Size
XYZ 01/15/2027 47.50 C,CALL XYLO CORP $47.5 EXP 01/15/27,$2.35,$2.20,10,$2.40,12
XYZ 01/15/2027 47.50 P,PUT XYLO CORP $47.5 EXP 01/15/27,--,$0.10,10,$0.15,12
""",
    "short symbols": """Symbol,Description,Last Price,Last Price Change,Bid,Ask
 -XYZ270115C47.5,XYZ JAN 15 2027 $47.50 CALL,$2.35,+$0.10,2.20,2.40
 -XYZ270115P47.5,XYZ JAN 15 2027 $47.50 PUT,n/a,n/a,0.10,0.15

"Quotes are delayed, and for information only."
"Date downloaded 12/01/2026 4:10 PM ET"
""",
    "contract fields of a broker's API": """secType,conId,symbol,lastTradeDateOrContractMonth,strike,right,multiplier,tradingClass,bidSize,bid,ask,last,close
OPT,11,XYZ,20270115,47.5,C,100,XYZ,10,-1,-1,2.35,2.2
OPT,12,XYZ,20270115,47.5,P,100,XYZ,10,0.1,0.15,nan,0.2
""",
    "a watch list": """Financial Instrument,Last,Bid,Ask
XYZ Jan15'27 47.5 CALL,C2.35,2.20,2.40
XYZ Jan15'27 47.5 PUT,,0.10,0.15
""",
    "several columns called type": """description,exch,type,last,close,bid,ask,underlying,strike,prevclose,bidsize,bidexch,bid_date,expiration_date,expiration_type,option_type,root_symbol
x,Z,option,2.35,2.3,2.2,2.4,XYZ,47.5,2.1,10,C,1796158799000,2027-01-15,standard,call,XYZ
x,Z,option,,,0.1,0.15,XYZ,47.5,0.3,10,P,1796158799000,2027-01-15,standard,put,XYZ
""",
    "flattened JSON": """break_even_price,day.close,day.previous_close,details.contract_type,details.exercise_style,details.expiration_date,details.strike_price,details.ticker,last_quote.ask,last_quote.ask_size,last_quote.bid,last_quote.last_updated,last_quote.midpoint,last_trade.price,last_trade.size,underlying_asset.price,underlying_asset.ticker
49.8,2.3,2.1,call,american,2027-01-15,47.5,O:XYZ270115C00047500,2.4,9,2.2,1796158799000000000,2.3,2.35,1,49.6,XYZ
47.4,,,put,american,2027-01-15,47.5,O:XYZ270115P00047500,0.15,9,0.1,1796158799000000000,0.125,,,49.6,XYZ
""",
    "bracketed headings over several days": """[QUOTE_UNIXTIME], [QUOTE_DATE], [QUOTE_TIME_HOURS], [UNDERLYING_LAST], [EXPIRE_DATE], [EXPIRE_UNIX], [DTE], [C_IV], [C_LAST], [C_SIZE], [C_BID], [C_ASK], [STRIKE], [P_BID], [P_ASK], [P_SIZE], [P_LAST], [STRIKE_DISTANCE], [SYMBOL]
1796158800, 2026-12-01, 16.000000, 49.600000, 2027-01-15, 1800046800, 45.0, 0.3, 2.350000, 1 x 2, 2.200000, 2.400000, 47.500000, 0.100000, 0.150000, 3 x 4, 0.000000, 2.1, XYZ
1796072400, 2026-11-30, 16.000000, 50.000000, 2027-01-15, 1800046800, 46.0, 0.3, 2.800000, 1 x 2, 2.700000, 2.900000, 47.500000, 0.050000, 0.100000, 3 x 4, 0.050000, 2.5, XYZ
""",
    "abbreviated camel case": """ticker,stkPx,expirDate,yte,strike,cVolu,pVolu,cBidPx,cValue,cAskPx,pBidPx,pValue,pAskPx,cBidIv,cMidIv,pAskIv,trade_date
XYZ,49.6,1/15/2027,0.12,47.5,7,0,2.3,2.33,2.4,0.1,0.12,0.15,0.3,0.31,0.33,12/1/2026
""",
    "strikes in thousandths": """secid,date,exdate,last_date,cp_flag,strike_price,best_bid,best_offer,volume,optionid,ticker,index_flag,exercise_style
5,01DEC2026,15JAN2027,30NOV2026,C,47500,2.3,2.4,7,901,XYZ,0,A
5,01DEC2026,15JAN2027,,P,47500,0.1,0.15,0,902,XYZ,0,A
""",
    "unpadded symbols beside strikes in thousandths": """date,symbol,symbol_flag,exdate,cp_flag,strike_price,best_bid,best_offer
20261201,XYZ 270115C47500,1,20270116,C,47500,2.3,2.4
20261201,XYZ 270115P47500,1,20270116,P,47500,0.1,0.15
""",
    "two snapshots to a row": """underlying_symbol,quote_date,root,expiration,strike,option_type,open,high,low,close,bid_size_1545,bid_1545,ask_1545,underlying_bid_1545,bid_size_eod,bid_eod,ask_eod
^XY,2026-12-01,XYZ,2027-01-15,47.500,C,2,2.5,2,2.35,9,2.1,2.3,49.5,9,2.2,2.4
^XY,2026-12-01,XYZ,2027-01-15,47.500,P,0,0,0,0,9,0.2,0.3,49.5,9,0.1,0.15
""",
    "headings run together": """UNDERLYINGSYMBOL,UNDERLYINGPRICE,PUTCALL,EXPIRATIONDATE,DATADATE,STRIKEPRICE,LASTPRICE,BIDSIZE,BIDPRICE,ASKPRICE
xyz,49.6,CALL,01/15/27,12/01/26,47.5,2.35,5,2.2,2.4
xyz,49.6,PUT,01/15/27,12/01/26,47.5,0,5,0.1,0.15
""",
    "German": """Optionskette;;;
Basiswert;Fälligkeit;Basispreis;Typ;Letzter Kurs;Geld;Brief
XYZ;15.01.2027;47,5;Call;2,35 €;2,20;2,40
XYZ;15.01.2027;47,5;Put;-;0,10;0,15
""",
    "French": """Sous-jacent;Échéance;Prix d'exercice;Type;Dernier;Achat;Vente
XYZ;15 janv. 2027;47,500;Achat;2,35;2,20;2,40
XYZ;15 janv. 2027;47,500;Vente;;0,10;0,15
""",
    "puts on the left, mirrored": """Symbol: XYZ
Expiration: 15-Jan-2027
PUTS,,,,CALLS,,
LTP,BID QTY,BID,ASK,STRIKE,BID,ASK,ASK QTY,LTP
-,50,0.10,0.15,47.50,2.20,2.40,50,2.35
""",
    "two tables abreast": """Root,Type,Expiry,Strike,Last,Bid,Ask,Type,Expiry,Strike,Last.1,Bid.1,Ask.1
XYZ,Call,2027/01/15,47.5,2.35,2.2,2.4,Put,2027/01/15,47.5,,0.1,0.15
""",
    "sections for calls and puts": """Underlying:,XYZ
Strike,Last,Bid,Ask
Calls expiring 15 January 2027
47.5,2.35,2.2,2.4
Puts expiring 15 January 2027
47.5,,0.1,0.15
Total,2
""",
    "a header of two rows": """Root,Expiry,Calls,,,Strike,Puts,,
,,Last,Bid,Ask,,Last,Bid,Ask
XYZ,2027-01-15,2.35,2.2,2.4,47.5,,0.1,0.15
""",
    "sides interleaved under each price": """,,,Last,,Bid,,Ask,
Root,Expiry,Strike,Call,Put,Call,Put,Call,Put
XYZ,2027-01-15,47.5,2.35,,2.2,0.1,2.4,0.15
""",
    "the expiry in three columns": """Name,Asset Class,Instrument,Symbol,Exp Year,Exp Month,Exp Day,Strike,Option Typ,Last
Xylo,Equity,OPTSTK,XYZ,27,Jan,15,47.5,CE,2.35
Xylo,Equity,OPTSTK,XYZ,2027,1,15,47.5,PE,0.13
""",
    "expiries under Calls and Puts": """Calls,Last,Bid,Ask,Root,Strike,Puts,Last,Bid,Ask
"Jan 15, 2027",2.35,2.2,2.4,XYZ,47.5,"Jan 15, 2027",,0.1,0.15
""",
    "a close that is the underlying's": """symbol,date,adjusted close,option symbol,call/put,ask,bid
XYZ,12/1/2026,49.6,XYZ   270115C00047500,C,2.4,2.3
XYZ,12/1/2026,49.6,XYZ   270115P00047500,P,0.15,0.1
""",
    "headings that only look like prices and strikes": """Underlying,Exercise,Last Trading Day,Exercise Price,P/C,Last Traded,Last Traded Price,Bid (USD),Offer (USD)
XYZ,American,2027-01-15,47.5,C,12/01/26,2.35,2.2,2.4
XYZ,American,2027-01-15,47.5,P,,,0.1,0.15
""",
    "row names without a heading": """
"Strike","Last","Bid","Ask"
"XYZ270115C00047500",47.5,2.35,2.2,2.4
"XYZ270115P00047500",47.5,NA,0.1,0.15
""",
    "lined up with spaces": """Symbol                 Last Sale   Bid    Ask
XYZ270115C00047500     2.35        2.2    2.4
XYZ270115P00047500     0           0.1    0.15
""",
    "a terminal's fields and errors": """Underlying,PUTCALLIND,EXPIR_DATE,STRIKE_PRC,BID,ASK,TRDPRC_1,CF_CLOSE
XYZ,CALL,2027-01-15,47.5,2.2,2.4,2.35y,2.1
XYZ,PUT,2027-01-15,47.5,0.1,0.15,#N/A Field Not Applicable,0.2
""",
    "an enumeration's names, and a flag that sounds like a close": """root,expiry,option_type,strike,Closing Only,bid,ask
XYZ,2027-01-15,OptionType.CALL,47.5,False,2.3,2.4
XYZ,2027-01-15,OptionType.PUT,47.5,True,0.1,0.15
""",
    "a flag for calls": """ticker,expiry,strike,isCall,last
XYZ,2027-01-15,47.5,True,2.35
XYZ,2027-01-15,47.5,False,0.13
""",
    "a flag for puts": """ticker,expiry,strike,is_put,last
XYZ,2027-01-15,47.5,0,2.35
XYZ,2027-01-15,47.5,1,0.13
""",
    "padded symbols and a midpoint": """osi|mark
XYZ   270115C00047500|2.35
XYZ   270115P00047500|0.125
""",
}


def closes(content, name="chain.csv", **hints):
    data = content.encode() if isinstance(content, str) else content
    return [(series.symbol, series.prev_close_cents) for series in read_chain(data, name, Hints(**hints)).series]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout(layout):
    assert closes(LAYOUTS[layout]) == [CALL, PUT]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings(encoding, newline):
    assert closes(LAYOUTS["German"].replace("\n", newline).encode(encoding)) == [CALL, PUT]


@pytest.mark.parametrize(
    "symbol",
    [
        "xyz270115c00047500",
        ".XYZ270115C47.5",
        "XYZ--270115C00047500",
        "XYZ20270115C00047500",
        "XYZ_011527C47.5",
        "XYZ2715A47.5",
        "XYZ15Jan27C47.50",
        "XYZ US 01/15/27 C47.5 Equity",
        "XYZ 15JAN27 47.5 C",
        "XYZ-15JAN27-47.5-C",
        "XYZ Jan 15 '27 $47.50 Call",
        "XYZ $47.5 Call 1/15/2027",
        "XYZ:2027:1:15:CALL:47.5",
    ],
)
def test_symbol_spellings(symbol):
    assert closes(f"Contract;Close\n{symbol};2.35\n") == [CALL]


@pytest.mark.parametrize(
    "expiry",
    [
        *("2027-01-15T16:00:00-05:00", "2027-01-15 00:00:00", "20270115.0", "270115", "46402", "1799971200"),
        *("15/01/2027", "1-15-2027", "15.1.27", "15-Jan-27", "Friday, January 15th, 2027", "15. Januar 2027"),
        *("2027-01-15:45", "Jan 15 2027 (Monthly)", "2027年1月15日"),
    ],
)
def test_date_spellings(expiry):
    assert closes(f"expiry;strike;type;last\n{expiry};47.5;C;2.35\n", root="XYZ") == [CALL]


def test_a_workbook_with_a_sheet_for_each_side():
    header = ["Expiry", "Strike", "Last", "Bid", "Ask"]
    content = workbook(
        Notes=[["Prepared for the listings desk"]],
        Calls=[header, [datetime(2027, 1, 15), 47.5, 2.35, 2.2, 2.4]],  # noqa: DTZ001
        Puts=[[], header, [date(2027, 1, 15), "47,50", None, 0.1, 0.15]],
    )
    assert closes(content, root="XYZ") == [CALL, PUT]


def test_a_bare_list_of_symbols():
    assert closes(f"{PUT[0]}\n{CALL[0]}\n") == [(CALL[0], None), (PUT[0], None)]


def test_the_expiry_may_be_in_the_name_of_the_file():
    content = "Strike,Last,Type\n47.5,2.35,Call\n"
    assert closes(content, "xyz-options-exp-2027-01-15-monthly-12-01-2026.csv", root="XYZ") == [CALL]


def test_an_expiry_in_a_merged_cell_holds_for_the_rows_below():
    content = "Expiry,Strike,Type,Last\n2027-01-15,47.5,C,2.35\n,47.5,P,0.13\n,50,P,1\n"
    assert closes(content, root="XYZ") == [CALL, PUT, ("XYZ270115P00050000", 100)]


@pytest.mark.parametrize(("dearest", "first"), [(12, "XYZ270115C00020000"), (12_000, "XYZ270115C20000000")])
def test_prices_show_whether_strikes_are_dollars_or_thousandths(dearest, first):
    rows = [f"20270115,{20_000 + 1000 * step},C,{dearest * (10 - step) / 10}" for step in range(10)]
    assert closes("\n".join(["expiration,strike,right,ask", *rows]), root="XYZ")[0][0] == first


def test_a_strike_with_only_one_side():
    content = "Expiry,Call Bid,Call Ask,Strike,Put Bid,Put Ask\n2027-01-15,2.3,2.4,47.5,,\n"
    assert closes(content, root="XYZ") == [CALL]


def test_the_title_describes_the_underlying():
    chain = read_chain(LAYOUTS["month letters, with a line for each exchange"].encode(), "chain.dat")
    assert (chain.underlyings["XYZ"].name, chain.underlyings["XYZ"].last_cents) == ("XYLO", 4960)
