"""docs/rules.md written out sentence by sentence, to check the engine against. Start reading at `model.py`.

It shares no code with the engine. A book is one list, a share is a Fraction, and it looks at every series and every
price wherever the rules say "every". It knows one class and only well-formed commands, and leaves out the quoting duty.
"""
