"""A second reading of the trading rules, sentence by sentence, written without sight of the engine or the first model.

Two readings rarely go wrong in the same way. It knows one class and only well-formed commands, and it reports
what a command did in the words of the scenario files.
"""
