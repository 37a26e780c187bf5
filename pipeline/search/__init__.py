"""Searching a course for a word, a phrase or a question.

Start reading at `course`, which joins three ways to find a place:

- `searcher` matches a phrase in the recogniser's lattices, by words and by sound, so it finds terms that the transcript
  has wrong. `index`, `passages`, `graph`, `phones` and `shortlist` serve it.
- `course_text` finds a phrase as it is written, in any inflection, in sentences, slides and titles.
- `answering` ranks passages for a question, by their words and their meaning.

The last two read each lecture's `text_index`, as the search of a published site does.
"""
