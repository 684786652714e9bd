"""Which fields each message may carry, in each version.

`11!` is required. `453[448 447]` is a repeating group: its count, then an entry's fields in order. A word is a block,
defined beside the messages. `+541` is not in this version's message: we take it, and never send it.
"""

from string import ascii_letters, ascii_uppercase, digits

TYPES_IN_42 = frozenset(digits + ascii_letters) - set("IOUnopqrstuvwxyz")
TYPES_IN_44 = frozenset(digits + ascii_letters) - set("IOU") | {
    *(f"A{letter}" for letter in ascii_uppercase),
    *(f"B{letter}" for letter in "ABCDEFGH"),
}

MESSAGE_NAMES = """
    0:Heartbeat 1:TestRequest 2:ResendRequest 3:Reject 4:SequenceReset 5:Logout A:Logon j:BusinessMessageReject
    D:NewOrderSingle F:OrderCancelRequest G:OrderCancelReplaceRequest H:OrderStatusRequest 8:ExecutionReport
    9:OrderCancelReject q:OrderMassCancelRequest r:OrderMassCancelReport i:MassQuote Z:QuoteCancel
    b:MassQuoteAcknowledgement c:SecurityDefinitionRequest d:SecurityDefinition x:SecurityListRequest y:SecurityList
"""

_HEADER = "8! 9! 35! 49! 56! 34! 52! 43 50 57 90 91 97 115 116 122 128 129 142 143 144 145 212 213 347 369"
_BOTH = {
    "Trailer": "93 89 10!",
    "Remark": "58 354 355",
    "0": "112",
    "1": "112!",
    "2": "7! 16!",
    "3": "45! 371 372 373 Remark",
    "4": "123 36!",
    "5": "Remark",
    "j": "45 372! 379 380! Remark",
}

LAYOUTS_IN_42 = _BOTH | {
    "Header": f"{_HEADER} 370",
    "Series": "65 48 22 167 200 205 +541 201 202 206 231 223 207 106 348 349 107 350 351",
    "Underlying": "312 309 305 310 313 314 315 316 317 436 435 308 306 362 363 307 364 365",
    "Terms": """
        1 12 13 15 18 21! 38 40! 44 47 54! 55! 59 60! 63 64 76 77 78[79 80] 99 100 109 110 111 114 120 121 126 152 168
        192 193 203 204 210 211 376 377 386[336] 388 389 427 432 439 440 Series Remark
    """,
    "Related": "146[311 Underlying 319 54 318]",
    "A": "98! 108! 95 96 141 383 384[372 385] +553 +554 +8013",
    "D": "11! 23 81 117 140 Terms",
    "G": "11! 41! 37 66 Terms",
    "F": "11! 41! 1 37 38 54! 55! 60! 66 76 109 152 376 377 Series Remark",
    "H": "11! 1 37 54! 55! 76 109 Series",
    "8": """
        37! 17! 20! 150! 39! 54! 55! 151! 14! 6! 1 11 12 13 15 18 19 21 29 30 31 32 38 40 41 44 47 59 60 63 64 66 75 76
        77 99 103 109 110 111 113 119 120 126 152 155 156 168 192 193 194 195 198 210 211 336 376 377 378 381
        382[375 337 437 438] 388 389 424 425 426 427 432 439 440 442 Series Remark
    """,
    "9": "37! 11! 41! 39! 434! 1 60 66 76 102 109 198 Remark",
    "i": """
        117! 131 293 294 301
        296![302! 311! Underlying 367 304! 295![299! 55 Series 132 133 134 135 62 188 190 189 191 60 336 64 40 193 192
        15]]
    """,
    "Z": "117! 298! 131 301 336 295[55! Series 311]",  # The standard requires 295, even to cancel all. We do not.
    "b": "297! 58 117 131 300 301 336 296[302 311 Underlying 304 295[299 55 Series 368]]",
    "c": "320! 321! 15 55 336 Series Related Remark",
    "d": "320! 322! 393! 15 55 323 336 Series Related Remark",
}

_QUOTE = "299{} Instrument Legs 132 133 134 135 62 188 190 189 191 631 632 633 634 60 336 625 64 40 193 192 642 643 15"
LAYOUTS_IN_44 = _BOTH | {
    "Header": f"{_HEADER} 627[628 629 630]",
    "Series": """
        65 48 22 454[455 456] 460 461 167 762 200 +205 541 201 224 225 239 226 227 228 255 543 470 471 472 240 202 947
        206 231 223 207 106 348 349 107 350 351 691 667 875 876 864[865 866 867 868] 873 874
    """,
    "Instrument": "55 Series",
    "Underlying": """
        311 312 309 305 457[458 459] 462 463 310 763 313 542 315 241 242 243 244 245 246 256 595 592 593 594 247 316 941
        317 436 435 308 306 362 363 307 364 365 877 878 318 879 810 882 883 884 885 886 887[888 889]
    """,
    "Leg": """
        600 601 602 603 604[605 606] 607 608 609 764 610 611 248 249 250 251 252 253 257 599 596 597 598 254 612 942 613
        614 615 616 617 618 619 620 621 622 623 624 556 740 739 955 956
    """,
    "Legs": "555[Leg]",
    "Backing": "913 914 915 918 788 916 917 919 898 711[Underlying]",
    "Extension": "668 869 870[871 872]",
    "Parties": "453[448 447 452 802[523 803]]",
    "NestedParties": "539[524 525 538 804[545 805]]",
    "Yields": "218 220 221 222 662 663 699 761 235 236 701 696 697 698",
    "Quantity": "38 152 468 469 516",
    "Owner": "1 581 660 Parties",
    "Terms": """
        12 13 15 18 21 44 54! 55! 59 63 64 75 77 99 110 111 120 126 168 192 193 210 211 229 376 377 388 389 423 427 432
        479 480 481 494 497 513 526 528 529 544 582 583 589 590 591 635 775 835 836 837 838 840 841 842 843 844 846 847
        848 849 854 Owner Series Backing Quantity Yields Remark
    """,
    "Entry": """
        11! 40! 60! 70 78[79 661 736 467 NestedParties 80] 100 114 121 203 386[336 625] 640 +204 +439 Terms
    """,
    "A": "98! 108! 95 96 141 383 384[372 385] 464 553 554 789 +8013",
    "D": "23 81 117 140 232[233 234] Entry",
    "G": "41! 37 66 586 Entry",
    "F": "11! 41! 37 54! 60! 66 376 526 583 586 Owner Instrument Backing Quantity Remark",
    "H": "11! 1 37 54! 526 583 660 790 Parties Instrument Backing",
    "8": """
        37! 17! 150! 39! 151! 14! 6! 11 19 29 30 31 32 40 41 60 66 103 113 118 119 136[137 138 139 891] 155 156 157 158
        159 194 195 198 230 232[233 234] 237 238 258 259 260 336 378 381 382[375 337 437 438 655] 424 425 426 442 483
        484 485 515 518[519 520 521] 527 548 549 551 555[Leg 687 690 683[688 689] 564 565 NestedParties 654 566 587 588
        637] 584 625 636 638 639 641 651 652 669 693 738 790 797 839 845 850 851 911 912 920 921 922 943 Terms
    """,
    "9": "37! 11! 41! 39! 434! 1 60 66 75 102 198 229 526 581 583 586 636 660 Remark",
    "q": "11! 530! 60! 54 336 526 625 Instrument Underlying Remark",
    "r": "37! 530! 531! 11 54 60 198 336 526 532 533 534[41 535 536] 625 Instrument Underlying Remark",
    "i": f"117! 131 293 294 301 537 Owner 296![302! Underlying 367 304! 893 295![{_QUOTE.format('!')}]]",
    "Z": "117! 298! 131 301 336 625 Owner 295[Instrument Backing Legs]",
    "b": f"297! 117 131 300 301 537 Owner Remark 296[302 Underlying 304 893 295[{_QUOTE.format('')} 368]]",
    "x": "320! 559! 15 263 336 625 Instrument Extension Backing Legs Remark",
    "y": """
        320! 322! 560! 393 893 146[Instrument Extension Backing 15 232[233 234] 555[Leg 690 587 683[688 689] 676 677 678
        679 680] Yields 561 562 336 625 827 Remark]
    """,
}
