# Our own lint rule for templates. The rest of djLint's settings are in pyproject.toml.
- rule:
    name: X001
    message: A .typed element shows its line breaks. Keep it on one line, as a div, p, small or span.
    patterns:
      - <(\w+)\s[^<>]*class="[^"]*\btyped\b[^"]*"[^<>]*>(?:(?!</\1>).)*\n
