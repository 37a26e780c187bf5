"""Everything that people see in a browser or are handed: the server, published sites, reports and exports.

Start with `server` for the pages and the caption editor, `site` for publishing, `report` for report.html, and
`handover` for exports. The server, sites and exports read lectures through `catalogue.Catalogue`. `removal` applies the
withdrawal of a lecture, or the redaction of a part of one, to all of them.
"""
