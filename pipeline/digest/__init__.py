"""The study aids of a lecture, which together are its digest: chapters, key phrases with definitions, and a summary.

Start reading at `digest`, whose class `Digest` computes all three. `course` makes a `Digest` during a run, or from a
lecture's folder. The steps of the computation are in these modules:

- Key phrases: `utterances` splits the text into tokens, `phrases` finds candidates, `key_terms` ranks them, and `links`
  finds their Wikipedia articles.
- Chapters: `boundaries` divides the lecture, and `titles` names the parts.
- The summary: `chapter_summary` chooses among the sentences that `standalone` accepts.

`ranking`, `summary` and `selection` hold the alternative methods of Riedhammer (2012). `handout` lays a transcript out
under its chapters, for export.
"""
