"""Facts of the FIX standard, from which `exchange.fix.dictionary` is built."""
