"""The sources of articles: XML dumps, the live API and Kiwix's ZIM archives.

Start with source.py, which has the protocol that they share. store.py implements it for a dump that dump.py has read,
api.py for a live wiki, and zim.py for an archive.
"""
