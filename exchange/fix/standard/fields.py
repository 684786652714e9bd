"""The name and the type of each standard field in the messages that we take or send."""

# By type, as FIX 4.4 has them. A field that only 4.2 has is here too.
FIELDS = {
    "AMT": """
        12:Commission 118:NetMoney 119:SettlCurrAmt 137:MiscFeeAmt 159:AccruedInterestAmt 237:TotalTakedown
        238:Concession 381:GrossTradeAmt 738:InterestAtMaturity 884:UnderlyingStartValue 885:UnderlyingCurrentValue
        886:UnderlyingEndValue 920:EndAccruedInterestAmt 921:StartCash 922:EndCash
    """,
    "BOOLEAN": """
        43:PossDupFlag 97:PossResend 113:ReportToExch 114:LocateReqd 121:ForexReq 123:GapFillFlag 141:ResetSeqNumFlag
        258:TradedFlatSwitch 377:SolicitedFlag 464:TestMessageIndicator 636:WorkingIndicator 797:CopyMsgIndicator
        893:LastFragment 912:LastRptRequested
    """,
    "CHAR": """
        13:CommType 20:ExecTransType 21:HandlInst 29:LastCapacity 39:OrdStatus 40:OrdType 47:Rule80A 54:Side
        59:TimeInForce 63:SettlType 77:PositionEffect 81:ProcessCode 139:MiscFeeType 150:ExecType
        156:SettlCurrFxRateCalc 206:OptAttribute 263:SubscriptionRequestType 317:UnderlyingOptAttribute 385:MsgDirection
        388:DiscretionInst 434:CxlRejResponseTo 442:MultiLegReportingType 447:PartyIDSource 468:RoundingDirection
        480:CancellationRights 481:MoneyLaunderingStatus 484:ExecPriceType 497:FundRenewWaiv 525:NestedPartyIDSource
        528:OrderCapacity 530:MassCancelRequestType 531:MassCancelResponse 532:MassCancelRejectReason 544:CashMargin
        564:LegPositionEffect 587:LegSettlType 589:DayBookingInst 590:BookingUnit 591:PreallocMethod 613:LegOptAttribute
        624:LegSide
    """,
    "COUNTRY": "470:CountryOfIssue 592:UnderlyingCountryOfIssue 596:LegCountryOfIssue",
    "CURRENCY": """
        15:Currency 120:SettlCurrency 138:MiscFeeCurr 220:BenchmarkCurveCurrency 318:UnderlyingCurrency 479:CommCurrency
        521:ContAmtCurr 556:LegCurrency 676:LegBenchmarkCurveCurrency 736:AllocSettlCurrency 918:AgreementCurrency
        941:UnderlyingStrikeCurrency 942:LegStrikeCurrency 947:StrikeCurrency
    """,
    "DATA": """
        89:Signature 91:SecureData 96:RawData 213:XmlData 349:EncodedIssuer 351:EncodedSecurityDesc 355:EncodedText
        363:EncodedUnderlyingIssuer 365:EncodedUnderlyingSecurityDesc 619:EncodedLegIssuer 622:EncodedLegSecurityDesc
    """,
    "DAYOFMONTH": "205:MaturityDay 314:UnderlyingMaturityDay",
    "EXCHANGE": """
        30:LastMkt 100:ExDestination 207:SecurityExchange 308:UnderlyingSecurityExchange 616:LegSecurityExchange
    """,
    "FLOAT": """
        155:SettlCurrFxRate 211:PegOffsetValue 228:Factor 231:ContractMultiplier 246:UnderlyingFactor 253:LegFactor
        389:DiscretionOffsetValue 436:UnderlyingContractMultiplier 469:RoundingModulus 485:ExecPriceAdjustment
        520:ContAmtValue 614:LegContractMultiplier 623:LegRatioQty 850:TargetStrategyPerformance
    """,
    "INT": """
        98:EncryptMethod 102:CxlRejReason 103:OrdRejReason 108:HeartBtInt 157:NumDaysInterest 201:PutOrCall
        203:CoveredOrUncovered 204:CustomerOrFirm 226:RepurchaseTerm 244:UnderlyingRepurchaseTerm 251:LegRepurchaseTerm
        297:QuoteStatus 298:QuoteCancelType 300:QuoteRejectReason 301:QuoteResponseLevel 304:TotNoQuoteEntries
        315:UnderlyingPutOrCall 321:SecurityRequestType 323:SecurityResponseType 368:QuoteEntryRejectReason 371:RefTagID
        373:SessionRejectReason 378:ExecRestatementReason 380:BusinessRejectReason 393:TotNoRelatedSym 423:PriceType
        427:GTBookingInst 452:PartyRole 460:Product 462:UnderlyingProduct 519:ContAmtType 533:TotalAffectedOrders
        537:QuoteType 538:NestedPartyRole 549:CrossType 559:SecurityListRequestType 560:SecurityRequestResult
        565:LegCoveredOrUncovered 581:AccountType 582:CustOrderCapacity 607:LegProduct 638:PriorityIndicator
        660:AcctIDSource 661:AllocAcctIDSource 663:BenchmarkPriceType 668:DeliveryForm 680:LegBenchmarkPriceType
        690:LegSwapType 698:YieldRedemptionPriceType 775:BookingType 788:TerminationType 803:PartySubIDType
        805:NestedPartySubIDType 827:ExpirationCycle 835:PegMoveType 836:PegOffsetType 837:PegLimitType
        838:PegRoundDirection 840:PegScope 841:DiscretionMoveType 842:DiscretionOffsetType 843:DiscretionLimitType
        844:DiscretionRoundDirection 846:DiscretionScope 847:TargetStrategy 851:LastLiquidityInd 854:QtyType
        865:EventType 871:InstrAttribType 875:CPProgram 891:MiscFeeBasis 911:TotNumReports 919:DeliveryType
    """,
    "LENGTH": """
        9:BodyLength 90:SecureDataLen 93:SignatureLength 95:RawDataLength 212:XmlDataLen 348:EncodedIssuerLen
        350:EncodedSecurityDescLen 354:EncodedTextLen 362:EncodedUnderlyingIssuerLen
        364:EncodedUnderlyingSecurityDescLen 383:MaxMessageSize 618:EncodedLegIssuerLen 621:EncodedLegSecurityDescLen
    """,
    "LOCALMKTDATE": """
        64:SettlDate 75:TradeDate 193:SettlDate2 224:CouponPaymentDate 225:IssueDate 229:TradeOriginationDate 230:ExDate
        240:RedemptionDate 241:UnderlyingCouponPaymentDate 242:UnderlyingIssueDate 247:UnderlyingRedemptionDate
        248:LegCouponPaymentDate 249:LegIssueDate 254:LegRedemptionDate 259:BasisFeatureDate 432:ExpireDate
        541:MaturityDate 542:UnderlyingMaturityDate 588:LegSettlDate 611:LegMaturityDate 696:YieldRedemptionDate
        701:YieldCalcDate 739:LegDatedDate 866:EventDate 873:DatedDate 874:InterestAccrualDate 915:AgreementDate
        916:StartDate 917:EndDate 956:LegInterestAccrualDate
    """,
    "MONTHYEAR": """
        200:MaturityMonthYear 313:UnderlyingMaturityMonthYear 610:LegMaturityMonthYear 667:ContractSettlMonth
        955:LegContractSettlMonth
    """,
    "MULTIPLEVALUESTRING": "18:ExecInst 529:OrderRestrictions",
    "NUMINGROUP": """
        78:NoAllocs 136:NoMiscFees 146:NoRelatedSym 232:NoStipulations 295:NoQuoteEntries 296:NoQuoteSets
        382:NoContraBrokers 384:NoMsgTypes 386:NoTradingSessions 453:NoPartyIDs 454:NoSecurityAltID
        457:NoUnderlyingSecurityAltID 518:NoContAmts 534:NoAffectedOrders 539:NoNestedPartyIDs 555:NoLegs
        604:NoLegSecurityAltID 627:NoHops 683:NoLegStipulations 711:NoUnderlyings 802:NoPartySubIDs
        804:NoNestedPartySubIDs 864:NoEvents 870:NoInstrAttrib 887:NoUnderlyingStips
    """,
    "PERCENTAGE": """
        158:AccruedInterestRate 223:CouponRate 227:RepurchaseRate 236:Yield 245:UnderlyingRepurchaseRate
        252:LegRepurchaseRate 435:UnderlyingCouponRate 516:OrderPercent 615:LegCouponRate 632:BidYield 633:MidYield
        634:OfferYield 849:ParticipationRate 869:PctAtRisk 898:MarginRatio
    """,
    "PRICE": """
        6:AvgPx 31:LastPx 44:Price 99:StopPx 132:BidPx 133:OfferPx 140:PrevClosePx 188:BidSpotRate 190:OfferSpotRate
        194:LastSpotRate 202:StrikePrice 260:BasisFeaturePrice 316:UnderlyingStrikePrice 426:DayAvgPx 566:LegPrice
        612:LegStrikePrice 631:MidPx 637:LegLastPx 640:Price2 651:UnderlyingLastPx 662:BenchmarkPrice 669:LastParPx
        679:LegBenchmarkPrice 697:YieldRedemptionPrice 810:UnderlyingPx 839:PeggedPrice 845:DiscretionPrice 867:EventPx
        882:UnderlyingDirtyPrice 883:UnderlyingEndPrice
    """,
    "PRICEOFFSET": """
        189:BidForwardPoints 191:OfferForwardPoints 195:LastForwardPoints 218:Spread 639:PriceImprovement
        641:LastForwardPoints2 642:BidForwardPoints2 643:OfferForwardPoints2
    """,
    "QTY": """
        14:CumQty 32:LastQty 38:OrderQty 80:AllocQty 110:MinQty 111:MaxFloor 134:BidSize 135:OfferSize 151:LeavesQty
        152:CashOrderQty 192:OrderQty2 210:MaxShow 293:DefBidSize 294:DefOfferSize 319:RatioQty 424:DayOrderQty
        425:DayCumQty 437:ContraTradeQty 561:RoundLot 562:MinTradeVol 652:UnderlyingLastQty 687:LegQty 879:UnderlyingQty
    """,
    "SEQNUM": """
        7:BeginSeqNo 16:EndSeqNo 34:MsgSeqNum 36:NewSeqNo 45:RefSeqNum 369:LastMsgSeqNumProcessed 630:HopRefID
        789:NextExpectedMsgSeqNum
    """,
    "STRING": """
        1:Account 8:BeginString 10:CheckSum 11:ClOrdID 17:ExecID 19:ExecRefID 22:SecurityIDSource 23:IOIID 35:MsgType
        37:OrderID 41:OrigClOrdID 48:SecurityID 49:SenderCompID 50:SenderSubID 55:Symbol 56:TargetCompID 57:TargetSubID
        58:Text 65:SymbolSfx 66:ListID 70:AllocID 76:ExecBroker 79:AllocAccount 106:Issuer 107:SecurityDesc 109:ClientID
        112:TestReqID 115:OnBehalfOfCompID 116:OnBehalfOfSubID 117:QuoteID 128:DeliverToCompID 129:DeliverToSubID
        131:QuoteReqID 142:SenderLocationID 143:TargetLocationID 144:OnBehalfOfLocationID 145:DeliverToLocationID
        167:SecurityType 198:SecondaryOrderID 221:BenchmarkCurveName 222:BenchmarkCurvePoint 233:StipulationType
        234:StipulationValue 235:YieldType 239:RepoCollateralSecurityType 243:UnderlyingRepoCollateralSecurityType
        250:LegRepoCollateralSecurityType 255:CreditRating 256:UnderlyingCreditRating 257:LegCreditRating
        299:QuoteEntryID 302:QuoteSetID 305:UnderlyingSecurityIDSource 306:UnderlyingIssuer 307:UnderlyingSecurityDesc
        309:UnderlyingSecurityID 310:UnderlyingSecurityType 311:UnderlyingSymbol 312:UnderlyingSymbolSfx
        320:SecurityReqID 322:SecurityResponseID 336:TradingSessionID 337:ContraTrader 347:MessageEncoding
        372:RefMsgType 375:ContraBroker 376:ComplianceID 379:BusinessRejectRefID 439:ClearingFirm 440:ClearingAccount
        448:PartyID 455:SecurityAltID 456:SecurityAltIDSource 458:UnderlyingSecurityAltID
        459:UnderlyingSecurityAltIDSource 461:CFICode 463:UnderlyingCFICode 467:IndividualAllocID
        471:StateOrProvinceOfIssue 472:LocaleOfIssue 494:Designation 513:RegistID 523:PartySubID 524:NestedPartyID
        526:SecondaryClOrdID 527:SecondaryExecID 535:AffectedOrderID 536:AffectedSecondaryOrderID 543:InstrRegistry
        545:NestedPartySubID 548:CrossID 551:OrigCrossID 553:Username 554:Password 583:ClOrdLinkID 584:MassStatusReqID
        593:UnderlyingStateOrProvinceOfIssue 594:UnderlyingLocaleOfIssue 595:UnderlyingInstrRegistry
        597:LegStateOrProvinceOfIssue 598:LegLocaleOfIssue 599:LegInstrRegistry 600:LegSymbol 601:LegSymbolSfx
        602:LegSecurityID 603:LegSecurityIDSource 605:LegSecurityAltID 606:LegSecurityAltIDSource 608:LegCFICode
        609:LegSecurityType 617:LegIssuer 620:LegSecurityDesc 625:TradingSessionSubID 628:HopCompID
        635:ClearingFeeIndicator 654:LegRefID 655:ContraLegRefID 677:LegBenchmarkCurveName 678:LegBenchmarkCurvePoint
        688:LegStipulationType 689:LegStipulationValue 691:Pool 693:QuoteRespID 699:BenchmarkSecurityID 740:LegPool
        761:BenchmarkSecurityIDSource 762:SecuritySubType 763:UnderlyingSecuritySubType 764:LegSecuritySubType
        790:OrdStatusReqID 848:TargetStrategyParameters 868:EventText 872:InstrAttribValue 876:CPRegType
        877:UnderlyingCPProgram 878:UnderlyingCPRegType 888:UnderlyingStipType 889:UnderlyingStipValue 913:AgreementDesc
        914:AgreementID 943:TimeBracket
    """,
    "UTCTIMESTAMP": """
        52:SendingTime 60:TransactTime 62:ValidUntilTime 122:OrigSendingTime 126:ExpireTime 168:EffectiveTime
        367:QuoteSetValidUntilTime 370:OnBehalfOfSendingTime 438:ContraTradeTime 483:TransBkdTime 515:ExecValuationPoint
        586:OrigOrdModTime 629:HopSendingTime
    """,
}

NAMES_IN_42 = """
    22:IDSource 23:IOIid 32:LastShares 63:SettlmntTyp 64:FutSettDate 77:OpenClose 80:AllocShares 193:FutSettDate2
    211:PegDifference 297:QuoteAckStatus 304:TotQuoteEntries 305:UnderlyingIDSource 389:DiscretionOffset
    393:TotalNumSecurities
"""
# FIX 4.2 lacks these types, and uses a plainer one.
TYPES_IN_42 = {"SEQNUM": "INT", "NUMINGROUP": "INT", "PERCENTAGE": "FLOAT"}

# Every tag that a version defines, in any message. Another is invalid, and not just out of place.
TAGS_IN_42 = frozenset(range(1, 447)) - {101, 220, 221, 222, *range(224, 231), *range(232, 262)}
TAGS_IN_44 = frozenset(range(1, 957)) - {
    *(20, 24, 46, 47, 51, 76, 86, 92, 101, 105, 109, 125, 166, *range(173, 188), 204, 205, 219, 261, 314, 319, 370),
    *(439, 440, 449, 450, 465, 653, 685, 809, 831),
}

# Our own, with its name and type.
USER_DEFINED = {8013: ("CancelOnDisconnect", "BOOLEAN")}
