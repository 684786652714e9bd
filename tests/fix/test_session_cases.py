"""The specification's session-level test cases, by their numbers, in both versions."""

import pytest

from exchange.fix import gaps
from exchange.fix.actions import Deliver, Send
from exchange.fix.codec import Message, decode, timestamp
from exchange.fix.logon import read_logon, refusal
from exchange.fix.tags import FIX42, FIX44, VERSIONS
from tests.fix.outgoing import check_outgoing
from tests.fix.scripted import AGAIN, NOW, ORDER, START, Firm, fields, framed

LOGON = "98=0 108=30"
HEADER = f"49=FIRM|52={NOW}|56=FLOORBOOK|"


@pytest.fixture(params=VERSIONS)
def stranger(request):
    return Firm(request.param)


@pytest.fixture
def firm(stranger):
    stranger.says("A", 1, LOGON).hears("35=A 34=1 49=FLOORBOOK 56=FIRM 98=0 108=30 141=")
    return stranger


def test_1a_a_logon_that_is_too_high_is_answered_and_then_the_gap_is_asked_for(stranger):
    stranger.says("A", 5, LOGON).hears("35=A 34=1", "35=2 34=2 7=1 16=0")
    stranger.says("4", 1, f"{AGAIN} 36=5 123=Y").is_in_step(6)


def test_1a_a_logon_that_is_too_low_is_logged_out(stranger):
    firm = Firm(stranger.version, next_in=7, next_out=9)
    (logout,) = firm.says("A", 3, LOGON).hears("35=5 34=9")
    assert logout[58] == "MsgSeqNum too low, expecting 7 but received 3"
    assert firm.ended and firm.session.next_in == 7


def test_1b_a_second_logon_ends_the_session(firm):
    firm.says("A", 2, LOGON).hears("35=5")
    assert firm.ended


def test_1c_a_logon_is_read_before_there_is_a_session_and_can_be_refused(stranger):
    message = decode(stranger.wire("A", 4, f"{LOGON} 95=6 96=secret 141=Y"))
    logon = read_logon(message)
    assert (logon.sender, logon.target, logon.password, logon.reset) == ("FIRM", "FLOORBOOK", "secret", True)
    assert "secret" not in repr(logon)
    check_outgoing(stranger.version, logout := refusal(message, "Unknown.", START))
    assert [decode(logout)[tag] for tag in (35, 56, 58)] == ["5", "FIRM", "Unknown."]
    assert read_logon(decode(stranger.wire("A", 1, LOGON, version="FIX.3.9"))) is None
    assert read_logon(decode(stranger.wire("A", 1, LOGON, sender=""))) is None


@pytest.mark.parametrize(
    ("number", "rest", "cause"),
    [
        (1, "98=0", "tag 108"),
        (1, "98=0 108=-1", "HeartBtInt"),
        (1, "98=0 108=3601", "HeartBtInt"),
        (1, "98=1 108=30", "EncryptMethod"),
        (2, f"{LOGON} 141=Y", "MsgSeqNum 1"),
    ],
)
def test_1d_an_invalid_logon_is_told_why_and_resets_nothing(stranger, number, rest, cause):
    firm = Firm(stranger.version, next_out=9)
    (logout,) = firm.says("A", number, rest).hears("35=5 34=9")
    assert cause in logout[58] and firm.ended


@pytest.mark.parametrize("late", [-121, 121])
def test_1d_a_logon_whose_clock_is_out_is_told_why_and_resets_nothing(stranger, late):
    firm = Firm(stranger.version, next_in=7, next_out=9)
    (logout,) = firm.says("A", 1, f"{LOGON} 141=Y", late=late).hears("35=5 34=9")
    assert "SendingTime" in logout[58] and firm.ended and firm.session.next_in == 7


def test_1e_a_first_message_that_is_no_logon_gets_no_answer(stranger):
    assert read_logon(decode(stranger.wire("0", 1))) is None
    stranger.says("D", 1, ORDER).hears()
    assert stranger.ended and not stranger.delivered


def test_2a_messages_in_sequence_are_delivered(firm):
    firm.says("D", 2, ORDER).says("0", 3).says("D", 4, ORDER).is_in_step(5)
    assert firm.delivered == [2, 4]


def test_2b_a_gap_is_asked_for_once_and_what_came_early_waits_its_turn(firm):
    firm.says("D", 4, ORDER).says("D", 5, ORDER).says("D", 7, ORDER).hears("35=2 7=2 16=0")
    assert firm.delivered == []
    for number in range(2, 8):
        firm.says("D", number, f"{AGAIN} {ORDER}")
    firm.is_in_step(8)
    assert firm.delivered == [2, 3, 4, 5, 6, 7]
    firm.says("0", 10).hears("35=2 7=9 16=0")


def test_2b_what_waited_is_taken_up_after_the_answer_to_the_message_before_it(firm):
    firm.says("5", 9, "999=X").says("1", 3, "112=AFTER").hears("35=2")
    firm.session.receive(decode(firm.wire("D", 2, ORDER)), START)
    sent = []
    for action in firm.session.actions():
        if isinstance(action, Deliver):
            firm.session.reject_business(action.message, 6, "No.", START)
        elif isinstance(action, Send):
            check_outgoing(firm.version, action.data)
            sent.append((action.number, action.msg_type, decode(action.data).get(379)))
    assert sent == [(3, "j", "A1"), (4, "0", None)]


@pytest.mark.parametrize(("limit", "size"), [("MAX_HELD_MESSAGES", 3), ("MAX_HELD_BYTES", 450)])
def test_2b_only_so_much_waits_and_the_rest_comes_with_the_resend(firm, monkeypatch, limit, size):
    monkeypatch.setattr(gaps, limit, size)
    for number in range(3, 10):
        firm.says("D", number, ORDER)
    firm.says("D", 2, f"{AGAIN} {ORDER}").hears("35=2 7=2")
    assert firm.delivered == [2, 3, 4, 5]
    for number in range(3, 10):
        firm.says("D", number, f"{AGAIN} {ORDER}")
    assert firm.delivered == list(range(2, 10))


def test_2b_a_gap_that_does_not_shrink_is_asked_for_again(firm):
    firm.says("0", 5).waits(20).says("4", 2, f"{AGAIN} 36=3 123=Y").waits(29).hears("35=2 7=2", "35=0")
    firm.waits(1).hears("35=2 7=3")


def test_2c_a_number_that_is_too_low_ends_the_session(firm):
    firm.says("D", 2, ORDER).says("D", 2, ORDER).hears("35=5")
    assert firm.delivered == [2] and not firm.ended.orderly


@pytest.mark.parametrize(
    "garbled",
    [
        framed(f"35=0|34=2|4x9=FIRM|{HEADER}"),
        framed(f"35=0|34=2|{HEADER}")[:-4] + b"999\x01",
        framed(f"35=0|34=2|{HEADER}")[:-4] + b"0\x01",
        framed(f"35=0|34=2|{HEADER}", length_error=-20),
        framed(f"35=0|34=2|{HEADER}", length_error=900),
        framed(f"34=2|35=0|{HEADER}"),
        b"35=0\x01" + framed(f"34=2|{HEADER}"),
        framed(f"35=0|34=2|{HEADER}")[:30],
    ],
    ids=["2d tag", "3b sum", "3e short sum", "2m short", "2m long", "2t type", "2t begin", "3c cut off"],
)
def test_2d_a_garbled_message_is_ignored_and_uses_no_number(firm, garbled):
    firm.writes(garbled).is_in_step(2)


def test_2e_a_possible_duplicate_is_delivered_only_if_it_is_new(firm):
    firm.says("D", 2, f"{AGAIN} {ORDER}").says("D", 2, f"{AGAIN} {ORDER}").is_in_step(3)
    assert firm.delivered == [2]


def test_2f_a_duplicate_first_sent_after_it_was_resent_is_rejected_and_logged_out(firm):
    firm.says("0", 2).says("D", 2, f"43=Y 122={timestamp(START + 10)} {ORDER}")
    firm.hears("35=3 45=2 371=122 372=D 373=10", "35=5")


@pytest.mark.parametrize(("number", "then"), [(1, 2), (2, 3)])
def test_2g_a_duplicate_without_its_first_time_is_rejected(firm, number, then):
    firm.says("D", number, f"43=Y {ORDER}").hears(f"35=3 45={number} 371=122 373=1")
    firm.is_in_step(then)


def test_2i_another_version_is_logged_out(firm):
    (logout,) = firm.says("1", 2, "112=X", version="FIX.4.1").hears("35=5")
    assert logout[58] == "Incorrect BeginString"
    assert firm.waits(2).ended


@pytest.mark.parametrize(("header", "tag"), [({"sender": "OTHER"}, 49), ({"target": "OTHER"}, 56)])
def test_2k_a_wrong_comp_id_is_rejected_and_logged_out(firm, header, tag):
    firm.says("D", 2, ORDER, **header).hears(f"35=3 45=2 371={tag} 372=D 373=9", "35=5")
    firm.says("5", 3).hears()
    assert firm.ended and firm.session.next_in == 4 and not firm.delivered


def test_2m_a_message_inside_one_that_claimed_too_much_may_be_repeated(firm):
    firm.writes(framed(f"35=0|34=2|{HEADER}", length_error=10)).says("D", 3, ORDER)
    firm.says("D", 2, ORDER).says("D", 3, ORDER).waits(5).is_in_step(4)
    assert firm.delivered == [2, 3]


def test_2m_and_is_asked_for_if_it_is_not(firm):
    firm.writes(framed(f"35=0|34=2|{HEADER}", length_error=10)).says("D", 3, ORDER).waits(1).hears("35=2 7=2")


@pytest.mark.parametrize("late", [-121, 121])
def test_2o_a_clock_two_minutes_out_is_rejected_and_logged_out(firm, late):
    firm.says("0", 2, late=late // abs(late) * 120).says("0", 3, late=late).hears("35=3 45=3 371=52 373=10", "35=5")


def test_2q_a_type_that_does_not_exist_is_rejected(firm):
    firm.says("*", 2).hears("35=3 45=2 372=* 373=11")
    firm.says("q", 3, f"11=A 530=7 60={NOW}").hears(*["35=3 373=11"] * (firm.version == FIX42))
    firm.is_in_step(4)


@pytest.mark.parametrize(
    ("msg_type", "rest"), [("E", "66=L"), ("U1", "7000=X"), ("9", "37=1 11=A 41=B 39=0 434=1")], ids=str
)
def test_2r_a_type_that_we_do_not_take_gets_a_business_reject(firm, msg_type, rest):
    firm.says(msg_type, 2, rest).hears(f"35=j 45=2 372={msg_type} 380=3")
    firm.is_in_step(3)


def test_2r_so_does_an_execution_report(firm):
    new = "20=0" if firm.version == FIX42 else ""
    firm.says("8", 2, f"37=1 17=1 {new} 150=0 39=0 55=ABC 54=1 151=5 14=0 6=0.0").hears("35=j 372=8 380=3")


def test_a_message_without_a_number_ends_the_session(firm):
    firm.writes(framed(f"35=0|{HEADER}", firm.version)).hears("35=5")
    assert firm.ended


def test_4a_a_heartbeat_goes_when_we_have_sent_nothing_for_the_interval(firm):
    firm.waits(20).is_told("news").says("0", 2).waits(29.9).hears("35=j")
    firm.waits(0.2).hears("35=0 112=")


def test_4b_a_test_request_is_answered_with_its_id(firm):
    firm.says("1", 2, "112=HERE").hears("35=0 34=2 112=HERE")


def test_5_with_an_interval_of_zero_nobody_owes_a_heartbeat(stranger):
    stranger.says("A", 1, "98=0 108=0").waits(86_400).hears("35=A 108=0")
    stranger.is_in_step(2)


def test_6_silence_earns_a_test_request_and_then_a_disconnect(firm):
    firm.waits(35.9).hears("35=0")
    firm.waits(0.2).hears("35=1 112=TEST")
    firm.says("0", 2, "112=TEST").waits(71.9).hears("35=0", "35=1")
    assert not firm.ended
    firm.waits(0.2).hears()
    assert not firm.ended.orderly


def test_7_a_reject_is_counted_and_not_answered(firm):
    firm.says("3", 2, "45=1").says("j", 3, "372=8 380=3").is_in_step(4)
    assert not firm.delivered


@pytest.mark.parametrize("end", [0, 6, 50, 999_999])
def test_8_a_resend_repeats_application_messages_and_fills_the_rest(firm, end):
    firm.is_told("one").says("1", 2, "112=X").says("1", 3, "112=X").is_told("two", poss_resend=True)
    firm.says("1", 4, "112=X").hears("35=j 43=", "35=0", "35=0", "35=j 97=Y", "35=0")
    firm.waits(5).says("2", 5, f"7=1 16={end}").hears(
        "35=4 34=1 43=Y 123=Y 36=2",
        f"35=j 34=2 43=Y 52={timestamp(START + 5)} 122={NOW} 58=one",
        "35=4 34=3 43=Y 123=Y 36=5",
        "35=j 34=5 43=Y 97=Y 58=two",
        "35=4 34=6 43=Y 123=Y 36=7",
    )
    firm.says("2", 6, "7=2 16=3").says("1", 7, "112=X").hears("35=j 34=2", "35=4 34=3 36=4", "35=0 34=7")


@pytest.mark.parametrize(("rest", "tag"), [("7=9 16=0", 7), ("7=2 16=1", 16)])
def test_8_a_resend_of_nothing_is_rejected(firm, rest, tag):
    firm.is_told("one").says("2", 2, rest).hears("35=j", f"35=3 371={tag} 373=5")
    firm.is_in_step(3)


def test_9_what_is_sent_after_a_disconnect_is_numbered_for_the_next_connection(firm):
    firm.says("5", 2).is_told("late")
    again = Firm(firm.version, firm.session.next_in, firm.session.next_out)
    again.store = firm.store
    again.says("A", 3, LOGON).says("2", 4, "7=3 16=0").hears("35=A 34=4", "35=j 34=3 58=late", "35=4 34=4 36=5")


def test_10a_a_gap_fill_that_is_too_high_shows_a_gap(firm):
    firm.says("4", 5, "36=20 123=Y").hears("35=2 7=2 16=0")
    firm.says("4", 2, "43=Y 36=5 123=Y").is_in_step(20)


def test_10b_a_gap_fill_moves_the_number_past_what_waited(firm):
    firm.says("D", 4, ORDER).says("D", 20, ORDER).hears("35=2")
    firm.says("4", 2, "36=20 123=Y").is_in_step(21)
    assert firm.delivered == [20]


def test_10c_a_duplicate_gap_fill_is_ignored(firm):
    firm.says("4", 1, f"{AGAIN} 36=20 123=Y").is_in_step(2)


def test_10d_a_gap_fill_that_is_too_low_ends_the_session(firm):
    firm.says("4", 1, "36=20 123=Y").hears("35=5")
    assert firm.ended


@pytest.mark.parametrize("new", [1, 2])
def test_10e_a_gap_fill_that_goes_nowhere_is_rejected(firm, new):
    firm.says("4", 2, f"36={new} 123=Y").hears("35=3 45=2 371=36 373=5")


@pytest.mark.parametrize("number", [0, 2, 99])
@pytest.mark.parametrize("new", [25, 2], ids=["a", "b"])
def test_11_a_reset_sets_the_number_whatever_its_own(firm, number, new):
    firm.says("4", number, f"36={new} 123=N").is_in_step(new)


def test_11c_a_reset_cannot_lower_the_number(firm):
    firm.says("4", 0, "36=1").hears("35=3 45=0 372=4 373=5")
    firm.is_in_step(2)


def test_12_our_logout_waits_for_an_answer_and_resends_meanwhile_but_takes_no_order(firm):
    firm.session.logout("Revoked.", firm.now)
    firm.says("2", 2, "7=1 16=1").says("D", 3, ORDER).waits(1.9).hears("35=5 58=Revoked.", "35=4")
    assert not firm.ended
    firm.says("5", 4).hears()
    assert firm.ended.reason == "Revoked." and not firm.delivered and firm.session.next_in == 3


@pytest.mark.parametrize(("number", "expected"), [(2, 3), (9, 2)])
def test_13_a_logout_is_answered_and_leaves_a_gap_for_the_next_logon(firm, number, expected):
    firm.says("5", number).says("D", 3, ORDER).hears("35=5 34=2 58=")
    assert firm.ended.orderly and firm.session.next_in == expected and not firm.delivered


@pytest.mark.parametrize(
    ("msg_type", "rest", "tag", "reason"),
    [
        pytest.param("0", "999=X", 999, 0, id="a unknown tag"),
        pytest.param("0", "0=X", 0, 0, id="a zero"),
        pytest.param("0", "-1=X", -1, 0, id="a negative"),
        pytest.param("0", "5000=X", 5000, 0, id="a user defined"),
        pytest.param("D", ORDER.replace("55=ABC", ""), 55, 1, id="b missing"),
        pytest.param("0", "55=ABC", 55, 2, id="c not of this message"),
        pytest.param("D", f"{ORDER} 58=", 58, 4, id="d empty"),
        pytest.param("D", ORDER.replace("21=1", "21=4"), 21, 5, id="e value"),
        pytest.param("D", f"{ORDER} 167=NO", 167, 5, id="e word"),
        pytest.param("D", f"{ORDER} 18=*", 18, 5, id="e one of several"),
        pytest.param("D", ORDER.replace("38=10", "38=+10"), 38, 6, id="f number"),
        pytest.param("D", f"{ORDER} 44=1e3", 44, 6, id="f price"),
        pytest.param("D", f"{ORDER} 126=20270115", 126, 6, id="f time"),
        pytest.param("D", f"{ORDER} 50=DESK", 50, 14, id="g header after body"),
        pytest.param("D", f"93=1 89=X {ORDER}", 11, 14, id="g body after trailer"),
        pytest.param("D", f"{ORDER} 40=2", 40, 13, id="h repeated"),
        pytest.param("D", f"386=3 336=A 336=B {ORDER}", 386, 16, id="i too few"),
        pytest.param("D", f"{ORDER} 386=1 336=A 336=B", 386, 16, id="i too many"),
        pytest.param("D", f"{ORDER} 78=1 80=5 79=A", 80, 15, id="j group out of order"),
    ],
)
def test_14_an_invalid_message_is_rejected_with_its_tag_and_reason_and_counted(firm, msg_type, rest, tag, reason):
    code = "" if firm.version == FIX42 and reason > 11 else reason
    firm.says(msg_type, 2, rest).hears(f"35=3 45=2 371={tag} 372={msg_type} 373={code}")
    firm.is_in_step(3)
    assert not firm.delivered


@pytest.mark.parametrize(
    ("header", "tag", "reason"),
    [
        (f"49=FIRM|52={NOW}|", 56, 1),
        (f"49=FIRM|52={NOW}|56=|", 56, 4),
        ("49=FIRM|52=20270230-08:00:00|56=FLOORBOOK|", 52, 6),
    ],
)
def test_14_so_is_an_invalid_header(firm, header, tag, reason):
    firm.writes(framed(f"35=0|34=2|{header}", firm.version)).hears(f"35=3 45=2 371={tag} 373={reason}")
    firm.is_in_step(3)


def test_14_so_is_a_body_that_comes_before_its_header(firm):
    firm.writes(framed(f"35=D|{ORDER.replace(' ', '|')}|34=2|{HEADER}", firm.version)).hears("35=3 45=2 371=34")
    firm.is_in_step(3)


def test_14_an_order_with_neither_symbol_nor_quantity_is_rejected_for_its_symbol(firm):
    firm.says("D", 2, ORDER.replace("55=ABC", "").replace("38=10", "")).hears("35=3 371=55 373=1")


def test_14_a_resent_message_that_is_rejected_still_closes_its_gap(firm):
    firm.says("1", 3, "112=X").says("D", 2, f"{AGAIN} {ORDER} 44=x").hears("35=2", "35=3 45=2", "35=0 112=X")


def test_15_fields_may_come_in_any_order_within_the_header_and_the_body(firm):
    body = "|".join(reversed(ORDER.split()))
    firm.writes(framed(f"35=D|{HEADER}34=2|386=0|{body}|", firm.version)).is_in_step(3)
    assert firm.delivered == [2]


def test_18_a_reject_goes_back_the_way_that_its_message_came(firm):
    firm.says("0", 2, "115=CLIENT 116=DESK 144= 50=ME").hears("35=3 371=144 128=CLIENT 129=DESK 145= 57=ME")
    firm.says("E", 3, "128=AWAY 145=NY").hears("35=j 115=AWAY 144=NY 128=")


def test_19_a_possible_resend_is_delivered_for_the_application_to_judge(firm):
    firm.session.receive(decode(firm.wire("D", 2, f"97=Y {ORDER}")), START)
    (delivery,) = firm.session.actions()
    assert delivery.message[97] == "Y"


def test_20_when_both_sides_have_a_gap_theirs_is_filled_at_once(firm):
    firm.is_told("one").says("0", 4).says("2", 5, "7=2 16=2").hears("35=j", "35=2 7=2", "35=j 34=2 43=Y")
    firm.says("4", 2, f"{AGAIN} 36=4 123=Y").says("2", 5, f"{AGAIN} 7=2 16=2").is_in_step(6)


def test_20_a_request_or_a_logout_is_answered_even_if_its_number_is_too_low(firm):
    firm.says("0", 2).says("2", 2, "7=1 16=0").says("5", 2).hears("35=4 34=1 36=2", "35=5 58=")
    assert firm.ended.orderly


def test_20_and_ours_is_asked_for_if_their_request_shows_it(firm):
    firm.says("2", 3, "7=1 16=0").hears("35=4 34=1 36=2", "35=2 34=2 7=2")


def test_a_logon_that_says_what_it_expects_has_both_gaps_filled_unasked():
    first = Firm(FIX44).says("A", 1, f"{LOGON} 789=1")
    first.is_told("missed").hears("35=A 789=2", "35=j")
    firm = Firm(FIX44, next_in=2, next_out=3)
    firm.store = first.store
    firm.says("A", 3, f"{LOGON} 789=2").hears("35=A 34=3 789=2", "35=j 34=2 43=Y 58=missed", "35=4 34=3 36=4")
    firm.says("D", 2, f"{AGAIN} {ORDER}").says("4", 3, f"{AGAIN} 36=4 123=Y").is_in_step(4)
    assert firm.delivered == [2]


def test_a_gap_that_is_not_filled_unasked_is_asked_for():
    Firm(FIX44).says("A", 3, "98=0 108=0 789=1").waits(gaps.ASK_AGAIN_SECONDS).hears("35=A 789=1", "35=2 7=1")


def test_a_logon_cannot_expect_what_was_never_sent_unless_it_resets():
    (logout,) = Firm(FIX44, next_out=3).says("A", 1, f"{LOGON} 789=4").hears("35=5")
    assert "at most 3 but received 4" in logout[58]
    Firm(FIX44, next_out=3).says("A", 1, f"{LOGON} 141=Y 789=4").hears("35=A 34=1 141=Y 789=2")


def test_a_logon_can_reset_both_numbers(stranger):
    firm = Firm(stranger.version, next_in=7, next_out=9)
    firm.says("A", 1, f"{LOGON} 141=Y").hears("35=A 34=1 141=Y")
    firm.is_in_step(2)


def test_a_logon_can_reset_them_in_session_and_forgets_what_waited(firm):
    firm.says("D", 3, ORDER).says("A", 1, f"{LOGON} 141=Y").hears("35=2", "35=A 34=1 141=Y")
    firm.says("1", 2, "112=X").hears("35=0 34=2")
    firm.is_in_step(3)
    assert not firm.delivered


def test_text_that_we_send_cannot_add_a_field(firm):
    firm.session.send(Message("j", [*fields("372=D 380=0"), (58, "it’s\x0143=Y 日")]), START)
    firm.act()
    assert firm.hears("35=j 43=")[0][58] == "it's 43=Y ?"
