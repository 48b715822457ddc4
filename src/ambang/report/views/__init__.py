"""One module for each kind of result, found by name: `written_report.py` shows a `WrittenReport`.

Each has `document(result, full) -> Document`, and `chart(result) -> Chart` if the result can be drawn.
"""
