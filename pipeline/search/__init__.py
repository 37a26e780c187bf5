"""Searching a course for a word, a phrase or a question.

Start reading at `course`, which combines three kinds of search:

- `searcher` matches a phrase in the recogniser's lattices, by words and by sound, so it finds terms that the transcript
  has wrong. `shortlist` chooses the passages to look at, from each lecture's `index`. `passages`, `graph` and `phones`
  hold the lattices and match in them.
- `course_text` finds a phrase as it is written, in any inflection, in sentences, slides and titles.
- `answering` ranks passages for a question, by their words and their meaning.

`course_text` and `answering` read each lecture's `text_index`. A published site's search index is also made from it.
"""
