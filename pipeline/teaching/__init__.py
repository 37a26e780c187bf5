"""Teaching a term once: which terms to ask about, and where else a taught one is said."""
