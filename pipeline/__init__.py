"""The Wikiscribe library. It never imports Luigi, and every name in it is private."""
