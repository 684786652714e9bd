"""Setting text in any script in a PDF. reportlab alone cannot shape text, order it by direction, or mix fonts."""
