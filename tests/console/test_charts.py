import pytest
from django.template import engines

from exchange.console.charts import MAX_ROWS, Chart, Part, Row
from tests.support.pages import visible_text

TWO = [Part("Calls"), Part("Puts", "amber")]


def drawn(chart):
    return engines["django"].from_string("{% chart chart %}").render({"chart": chart})


@pytest.mark.parametrize(
    ("values", "options", "ticks"),
    [
        ([1], {}, ["0", "1"]),
        ([9], {}, ["0", "5", "10"]),
        ([100], {"suffix": "%"}, ["0%", "25%", "50%", "75%", "100%"]),
        ([5200], {}, ["0", "2k", "4k", "6k"]),
        ([-30, 45], {"prefix": "$"}, ["-$40", "-$20", "$0", "$20", "$40", "$60"]),
        ([-3], {}, ["-3", "-2", "-1", "0"]),
        ([0.3], {"decimals": 2}, ["0.00", "0.10", "0.20", "0.30"]),
    ],
)
def test_the_axis_has_round_steps_that_take_in_zero_and_every_bar(values, options, ticks):
    chart = Chart("Contracts", "Class", [Part("Volume")], [Row("ANVL", [value]) for value in values], **options)
    assert [tick.text for tick in chart.ticks] == ticks


def test_parts_lie_end_to_end_or_side_by_side():
    def bars(**options):
        return [bar[1:] for bar in Chart("Contracts", "Class", TWO, [Row("ANVL", [10, 30])], **options).drawn[0].bars]

    assert bars(horizontal=True) == [("0%", "25%", "0%", "100%"), ("25%", "75%", "0%", "100%")]
    assert bars() == [("75%", "25%", "0%", "100%"), ("0%", "75%", "0%", "100%")]
    assert bars(horizontal=True, stacked=False) == [("0%", "33.3%", "0%", "50%"), ("0%", "100%", "50%", "50%")]


def test_a_loss_runs_the_other_way_in_another_colour_and_has_its_sign():
    rows = [Row("HARE", [20]), Row("TORT", [-20])]
    gain, loss = Chart("Contracts", "Firm", [Part("Change", "signed")], rows, horizontal=True).drawn
    assert (gain.bars[0][:3], gain.total) == (("good", "50%", "50%"), "+20")
    assert (loss.bars[0][:3], loss.total) == (("bad", "0%", "50%"), "-20")


def test_the_figures_are_in_a_table_and_labels_stay_text():
    html = drawn(Chart("Contracts", "Class", TWO, [Row("<b>ANVL", [1200, 30], url="/anvl/")]))
    table = html[html.index("<table") :]
    assert visible_text(table.replace("<t", " <t")) == "Class Calls Puts Total <b>ANVL 1,200 30 1,230"
    assert "<b>ANVL" not in html
    assert 'href="/anvl/"' in table


def test_a_chart_of_nothing_says_so_and_one_of_too_much_is_refused():
    assert "No trades." in drawn(Chart("Contracts", "Class", TWO, [Row("ANVL", [0, 0])], empty="No trades."))
    with pytest.raises(ValueError, match="at most 60 rows"):
        Chart("Contracts", "Class", TWO, [Row("ANVL", [1, 1])] * (MAX_ROWS + 1))
