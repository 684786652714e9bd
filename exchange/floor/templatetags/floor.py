from django import template

from exchange.floor import words

register = template.Library()
register.filter("series_name", words.series_name)
