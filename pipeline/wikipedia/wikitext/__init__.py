"""Turning wikitext, MediaWiki's markup, into the sentences that a speaker would say. This is called conditioning.

Start with conditioning.py. It calls prose.py, which removes block markup (markup.py) and replaces inline templates by
their words (templates.py, and local_templates.py for languages other than English).
"""
