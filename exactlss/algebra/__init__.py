"""Exact matrices over a field: entries, spans, solving and definiteness. Private to the package."""
