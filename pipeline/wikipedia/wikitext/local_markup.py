"""Recognising appendices and disambiguation pages in the Wikipedias of many languages.

A wiki's site information names its namespaces, but not its customary headings and templates. So those are listed here.
"""

import re

from pipeline.language.current import language

# MediaWiki's marker for a disambiguation page. The API and ZIM sources add it to the text.
DISAMBIGUATION_MARK = "__DISAMBIG__"

_ENGLISH_APPENDIX = re.compile(
    r"see also|references?|(foot|end)?notes( and references)?|external links?|further reading|bibliography"
    r"|sources|citations|works cited|gallery"
)
_APPENDICES = {
    "ar": "انظر أيضًا|انظر أيضا|مراجع|المراجع|مصادر|وصلات خارجية|روابط خارجية",
    "ca": "vegeu també|referències|bibliografia|enllaços externs",
    "cs": "odkazy|reference|literatura|poznámky|související články|externí odkazy",
    "da": "se også|referencer|noter|kilder|litteratur|eksterne henvisninger",
    "de": "siehe auch|literatur|weblinks|einzelnachweise|anmerkungen|quellen|belege|fußnoten"
    "|einzelnachweise und anmerkungen|anmerkungen und einzelnachweise|weiterführende literatur",
    "el": "δείτε επίσης|παραπομπές|σημειώσεις|πηγές|βιβλιογραφία|εξωτερικοί σύνδεσμοι",
    "es": "véase también|referencias|notas|notas y referencias|bibliografía|enlaces externos|fuentes",
    "fa": "جستارهای وابسته|منابع|پانویس|پیوند به بیرون",
    "fi": "katso myös|lähteet|viitteet|kirjallisuutta|aiheesta muualla",
    "fr": "voir aussi|annexes?|notes et références|références?|bibliographie|articles? connexes?|liens? externes?"
    "|pour approfondir|galerie",
    "he": "ראו גם|לקריאה נוספת|קישורים חיצוניים|הערות שוליים",
    "hi": "इन्हें भी देखें|सन्दर्भ|संदर्भ|बाहरी कड़ियाँ",
    "hu": "kapcsolódó szócikkek|jegyzetek|források|irodalom|további információk",
    "id": "lihat pula|referensi|catatan kaki|daftar pustaka|pranala luar",
    "it": "voci correlate|note|bibliografia|altri progetti|collegamenti esterni",
    "ko": "같이 보기|각주|참고 문헌|외부 링크",
    "nl": "zie ook|literatuur|bronnen|noten|referenties|externe links?",
    "no": "se også|referanser|noter|kilder|litteratur|eksterne lenker",
    "pl": "zobacz też|przypisy|uwagi|bibliografia|linki zewnętrzne",
    "pt": "ver também|referências|notas|bibliografia|ligações externas",
    "ro": "vezi și|note|referințe|bibliografie|legături externe",
    "ru": r"см\. также|примечания|комментарии|литература|источники|ссылки",
    "sv": "se även|referenser|noter|källor|vidare läsning|externa länkar",
    "tr": "ayrıca bakınız|kaynakça|notlar|dış bağlantılar",
    "uk": r"див\. також|примітки|література|джерела|посилання",
    "vi": "xem thêm|tham khảo|chú thích|liên kết ngoài",
}
_DISAMBIGUATION_TEMPLATES = {
    "ar": "توضيح",
    "ca": "desambiguació",
    "cs": "rozcestník",
    "da": "flertydig",
    "de": "begriffsklärung",
    "el": "αποσαφήνιση",
    "es": "desambiguación|desambig|des",
    "fa": "ابهام‌زدایی",
    "fi": "täsmennyssivu",
    "fr": "homonymie|homonymes|patronymie|toponymie|sigle",
    "he": "פירושונים",
    "hi": "बहुविकल्पी",
    "hu": "egyért",
    "id": "disambiguasi",
    "it": "disambigua",
    "ko": "동음이의",
    "nl": "dp|dpintro|doorverwijspagina",
    "no": "peker",
    "pl": "ujednoznacznienie",
    "pt": "desambiguação",
    "ro": "dezambiguizare",
    "ru": "неоднозначность|многозначность",
    "sv": "förgrening|gren",
    "tr": "anlam ayrımı",
    "uk": "неоднозначність",
    "vi": "trang định hướng",
}
_ENGLISH_DISAMBIGUATION_TEMPLATES = "disambig|disambiguation|dab|hndis|geodis"  # Many other wikis have them too.
_REFERS_TO = re.compile(r"may (also )?refer to|\{\{\s*disambig", re.IGNORECASE)
_LEAD_CHARACTERS = 3000  # How much of a page's opening is searched for "may refer to".


def is_appendix(heading: str) -> bool:
    """Tell whether a heading opens a section of sources or links, which has no prose on the article's subject."""
    heading, local = " ".join(heading.lower().split()), _APPENDICES.get(language().code)
    return bool(_ENGLISH_APPENDIX.fullmatch(heading) or (local and re.fullmatch(local, heading)))


def lists_senses(wikitext: str) -> bool:
    """Tell whether a page is a disambiguation page, which only lists the articles that its title may mean."""
    names = "|".join(filter(None, [_ENGLISH_DISAMBIGUATION_TEMPLATES, _DISAMBIGUATION_TEMPLATES.get(language().code)]))
    # The whole name must match: the template "Begriffsklärungshinweis" occurs in ordinary articles.
    has_template = re.search(rf"\{{\{{\s*(?:{names})\s*[|}}]", wikitext, re.IGNORECASE)
    return bool(has_template or DISAMBIGUATION_MARK in wikitext or _REFERS_TO.search(wikitext[:_LEAD_CHARACTERS]))
