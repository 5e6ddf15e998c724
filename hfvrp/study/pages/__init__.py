"""What a chapter shows: its settings, prose, tables and figures."""
