"""Finding the Wikipedia articles on a lecture's subject.

Start with crawling.py, which runs one of the crawlers: focused_crawl.py by default, or those in link_crawl.py. They
compare texts in the vector space of similarity.py. sources/ fetches articles from a dump, an archive or the live API,
and wikitext/ turns their markup into sentences. The "broad sample" is a set of articles on all subjects, prepared once,
on which the vector space and the general language model are trained.
"""
