"""Finding the Wikipedia articles on a lecture's subject.

Start with crawling.py, which runs one of the crawlers: focused_crawl.py by default, or those in link_crawl.py. They
compare texts in the vector space of similarity.py. sources/ fetches articles from a dump, an archive or the live API,
and wikitext/ turns their markup into sentences. lecture_articles.py puts these steps together for one lecture.

The "broad sample" is a set of articles on all subjects, which is prepared once. The vector space and the general
language model are trained on it.
"""
