from django.template.loader import render_to_string

from exchange.console.errors import Refusal


def test_a_page_loses_its_indentation_but_not_that_of_the_text_put_into_it():
    page = render_to_string("console/error.html", {"refusal": Refusal("invalid", "First\n    second"), "title": "No"})

    assert "First\n    second" in page
    assert "\n " not in page.replace("First\n    second", "")
