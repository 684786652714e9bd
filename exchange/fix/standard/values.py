"""The values of the enumerated fields that we read or send. The values of other fields are not checked."""

_BOTH = {21: "1 2 3", 98: "0 1 2 3 4 5 6", 201: "0 1", 298: "1 2 3 4", 301: "0 1 2", 434: "1 2"}

VALUES_IN_42 = _BOTH | {
    18: "0 1 2 3 4 5 6 7 8 9 A B C D E F G I L M N O P R S T U V W",
    20: "0 1 2 3",
    39: "0 1 2 3 4 5 6 7 8 9 A B C D E",
    40: "1 2 3 4 5 6 7 8 9 A B C D E F G H I P",
    54: "1 2 3 4 5 6 7 8 9",
    59: "0 1 2 3 4 5 6",
    77: "C O",
    102: "0 1 2 3",
    103: "0 1 2 3 4 5 6 7 8",
    150: "0 1 2 3 4 5 6 7 8 9 A B C D E",
    167: """
        ? BA CB CD CMO CORP CP CPP CS FHA FHL FN FOR FUT GN GOVT IET MF MIO MPO MPP MPT MUNI NONE OPT PS RP RVRP SL TD
        USTB WAR ZOO
    """,
    204: "0 1",
    297: "0 1 2 3 4 5",
    300: "1 2 3 4 5 6 7 8 9",
    321: "0 1 2 3",
    323: "1 2 3 4 5 6",
    368: "1 2 3 4 5 6 7 8 9",
    373: "0 1 2 3 4 5 6 7 8 9 10 11",
    378: "0 1 2 3 4 5",
    380: "0 1 2 3 4 5",
}

VALUES_IN_44 = _BOTH | {
    18: "0 1 2 3 4 5 6 7 8 9 A B C D E F G H I J K L M N O P Q R S U V W X Y Z a b c d e",
    39: "0 1 2 3 4 6 7 8 9 A B C D E",
    40: "1 2 3 4 6 7 8 9 D E G I J K L M P",
    54: "1 2 3 4 5 6 7 8 9 A B C D E F G",
    59: "0 1 2 3 4 5 6 7",
    77: "C F O R",
    102: "0 1 2 3 4 5 6 99",
    103: "0 1 2 3 4 5 6 7 8 9 10 11 13 14 15 99",
    150: "0 3 4 5 6 7 8 9 A B C D E F G H I",
    167: """
        ABS AMENDED AN BA BN BOX BRADY BRIDGE BUYSELL CB CD CL CMBS CMO COFO COFP CORP CP CPP CS DEFLTED DINP DN DUAL
        EUCD EUCORP EUCP EUSOV EUSUPRA FAC FADN FOR FORWARD FUT GO IET LOFC LQN MATURED MBS MF MIO MLEG MPO MPP MPT MT
        MTN NONE ONITE OPT PEF PFAND PN PS PZFJ RAN REPLACD REPO RETIRED REV RVLV RVLVTRM SECLOAN SECPLEDGE SPCLA SPCLO
        SPCLT STN STRUCT SUPRA SWING TAN TAXA TBA TBILL TBOND TCAL TD TECP TERM TINT TIPS TNOTE TPRN TRAN UST USTB VRDN
        WAR WITHDRN XCN XLINKD YANK YCD
    """,
    263: "0 1 2",
    297: "0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15",
    300: "1 2 3 4 5 6 7 8 9 99",
    368: "1 2 3 4 5 6 7 8 9 99",
    373: "0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 99",
    378: "0 1 2 3 4 5 6 7 8 9 10 99",
    380: "0 1 2 3 4 5 6 7",
    447: "1 2 3 4 5 6 7 8 9 A B C D E F G H I",
    452: " ".join(str(role) for role in range(1, 39) if role != 23),
    530: "1 2 3 4 5 6 7",
    531: "0 1 2 3 4 5 6 7",
    532: "0 1 2 3 4 5 6 99",
    559: "0 1 2 3 4",
    560: "0 1 2 3 4 5",
    851: "1 2 3",
}

# Options exchanges give CustomerOrFirm more values than the standard's two, so any may come in.
OPEN_ENDED = (204,)

_STATES = "0 New, 1 Partly filled, 2 Filled, 3 Done for day, 4 Cancelled, 5 Replaced, 6 Pending cancel, 7 Stopped, "
_STATES += "8 Rejected, 9 Suspended, A Pending new, C Expired, E Pending replace"
_QUOTE_REFUSALS = "1 Unknown symbol, 2 Closed, 3 Over a limit, 4 Too late, 5 Unknown quote, 6 Duplicate, "
_QUOTE_REFUSALS += "7 Invalid spread, 8 Invalid price, 9 Not authorized, 99 Other"

# What the values that matter here mean, for people who read a log. The session's rejects are in `problems`.
MEANINGS = {
    18: "G All or none",
    20: "0 New, 1 Cancel, 2 Correct, 3 Status",
    21: "1 Automated, 2 Automated or by a broker, 3 Manual",
    39: _STATES,
    40: "1 Market, 2 Limit, 3 Stop, 4 Stop limit",
    54: "1 Buy, 2 Sell",
    59: "0 Day, 1 Good till cancel, 3 Immediate or cancel, 4 Fill or kill",
    77: "O Open, C Close",
    98: "0 None",
    102: "0 Too late, 1 Unknown order, 2 Exchange option, 3 Already pending, 6 Duplicate ClOrdID, 99 Other",
    103: "0 Exchange option, 1 Unknown symbol, 2 Closed, 3 Over a limit, 4 Too late, 5 Unknown order, 6 Duplicate, "
    "11 Not supported, 13 Wrong quantity, 99 Other",
    150: f"{_STATES}, D Restated, F Trade, G Trade corrected, H Trade cancelled, I Status",
    167: "OPT Option",
    201: "0 Put, 1 Call",
    204: "0 Customer, 1 Firm",
    297: "0 Accepted, 1 Cancelled for symbols, 3 Cancelled for underlying, 4 Cancelled all, 5 Rejected",
    298: "1 For symbols, 2 For security types, 3 For underlying, 4 All",
    300: _QUOTE_REFUSALS,
    301: "0 Never, 1 If refused, 2 Always",
    368: _QUOTE_REFUSALS,
    380: "0 Other, 1 Unknown ID, 2 Unknown security, 3 Unsupported type, 4 Not available, 5 Field missing, "
    "6 Not authorized",
    434: "1 Cancel, 2 Replace",
    452: "1 Executing firm, 4 Clearing firm",
    530: "1 For a series, 2 For an underlying, 7 All",
    531: "0 Rejected, 1 For a series, 2 For an underlying, 7 All",
    851: "1 Added liquidity, 2 Removed liquidity",
}
