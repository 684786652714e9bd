"""The same commands run under the parameters as they were and as proposed. Plain Python, with no Django.

docs/studies.md gives the method. Start reading at `comparison.py`, and see `results.py` for what comes out.
"""
