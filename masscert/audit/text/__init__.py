"""From the text of one log to its FIX messages, with whatever the logger did to them undone."""
