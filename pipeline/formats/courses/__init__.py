"""Reading a course: a table with a row for each lecture, or a folder of recordings.

Start with `reading.read_course`, which gives a `lecture.Lecture` for each recording. `table` and `folder` read the two
forms. `names` and `dates` find titles, keywords and dates in file names and cells.
"""
