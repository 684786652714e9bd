"""docs/rules.md written out as plainly as possible, to check the engine against.

It shares no code with the engine. A book is one list, fractions are Fractions, and it scans every series and every
tick whenever the rules say "every". It knows one class and only well-formed commands.
"""
