"""The templates, headings and titles of Wikipedias in other languages."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.language.codes import language_of
from pipeline.language.current import using
from pipeline.wikipedia.sources.source import canonical_title
from pipeline.wikipedia.wikitext.conditioning import condition
from pipeline.wikipedia.wikitext.local_markup import lists_senses

FRAME = "Aa bb cc dd {} ee."


def sentences(code, wikitext):
    with using(language_of(code)):
        return condition("T", wikitext).sentences


@pytest.mark.parametrize(
    ("code", "markup", "said"),
    [
        ("fr", "{{date|14|juillet|1789|en France}}", "quatorze juillet mille sept cent quatre vingt neuf"),
        ("fr", "{{Date de naissance|1|3|2000|âge=oui}}", "premier mars deux mille"),
        ("fr", "{{date-|2 mai 2000|en sport}}", "deux mai deux mille"),
        ("fr", "{{date||mai|2000}} {{date|||2000}} {{date|mai|2000}}", "mai deux mille deux mille mai deux mille"),
        ("fr", "{{date|2000-05-02}}", "deux mai deux mille"),
        ("fr", "{{s-|XIX|e}} {{-s|V}}", "xixe siècle ve siècle avant jésus christ"),
        ("fr", "{{s2-|XVI|e|XVII|e}} {{sp-|XV|au|XX}}", "xvie et xviie siècles xve au xxe siècle"),
        ("fr", "{{XIXe siècle}} XX<sup>e</sup> Louis {{XIV}}", "xixe siècle xxe louis xiv"),
        ("fr", "{{1er}} 2{{e}}", "premier deuxième"),
        ("fr", "{{unité|330|m}}", "trois cent trente mètres"),
        ("fr", "{{Unité|3.5|km|2}}", "trois virgule cinq kilomètres carrés"),
        ("fr", "{{unité|90|km||h|-1}}", "quatre vingt dix kilomètres par heure"),
        ("fr", "{{unité|2|à=3|[[Tonne|tonnes]]}} {{unité|1 kg}}", "deux à trois tonnes un kilogramme"),
        ("fr", "{{nombre|2000|habitants}} {{formatnum:3000}}", "deux mille habitants trois mille"),
        ("fr", "20 °C, 5&nbsp;m<sup>2</sup>", "vingt degrés celsius cinq mètres carrés"),
        ("fr", "{{citation|oui}} {{langue|en|yes}} {{refnec|non|date=2020}}", "oui yes non"),
        ("fr", "{{Lien|langue=en|trad=Ode|fr=Ode (poème)}}<ref>a</ref>{{,}}<ref>b</ref>", "ode"),
        ("fr", "{{Modèle:n°|5}} {{Mme|Curie}}", "numéro cinq mme curie"),
        ("fr", "{{1er janvier}} {{date|3|août|-52}}", "premier janvier trois août cinquante deux avant jésus christ"),
        ("fr", "{{Louis XIV}} {{Napoléon Ier}} {{IIIe millénaire}}", "louis xiv napoléon ier iiie millénaire"),
        ("fr", "{{dunité|3|4|m}} {{dollar|30}}", "trois sur quatre mètres trente dollars"),
        ("fr", "{{grec ancien|ὕδωρ|húdôr}} {{an av. J.-C.|52}}", "húdôr cinquante deux avant jésus christ"),
        ("de", "({{enS|cell wall}})", "englisch cell wall"),
        ("de", "{{Höhe|800|DE}} {{FormatDate|2000-05-02}}", "achthundert meter zwei mai zweitausend"),
        ("de", "{{convert|5|km|mi}} {{nowrap|bis 2 kg}}", "fünf kilometer bis zwei kilogramm"),
        ("es", "{{siglo|XIX||s}} {{fecha|2|5|2000}}", "siglo xix dos de mayo de dos mil"),
        ("es", "{{unidad|5|km}}{{cita requerida}} {{esd|2 kg}}", "cinco kilómetros dos kilogramos"),
        ("it", "{{M|5|u=km}}", "cinque chilometri"),
        ("ru", "({{lang-en|cell}}) {{num|5|km}}", "cell пять километров"),
        ("nl", "{{onbekend|2|mei|2000}} {{onbekend|5|km}}", "twee mei tweeduizend vijf kilometer"),
    ],
)
def test_an_inline_template_is_read_out(code, markup, said):
    assert sentences(code, FRAME.format(markup)) == [f"aa bb cc dd {said} ee"]


@pytest.mark.parametrize("markup", ["{{unité|3|e=8|m}}", "{{fchim|H|2|O}}", "{{inconnu|12|abc}}", "{{as of|2020}}"])
def test_what_cannot_be_read_out_still_costs_its_sentence(markup):
    assert sentences("fr", f"{FRAME.format(markup)} {FRAME.format('ff')}") == ["aa bb cc dd ff ee"]


NAMES = st.sampled_from("date unité unité/2 s- -s2 lien heure siglo enS Höhe formatnum: convert n° inconnu".split())
ARGUMENTS = st.lists(st.sampled_from(["", "0", "2", "31", "99999999999", "-1", "mai", "km", "e=2", "{}", "²", "à=x"]))


@given(st.sampled_from(["fr", "de", "es"]), NAMES, ARGUMENTS)
def test_any_arguments_give_only_words(code, name, arguments):
    found = sentences(code, FRAME.format("{{" + "|".join([name, *arguments]) + "}}"))
    assert all(word.isalpha() for sentence in found for word in sentence.split())


@pytest.mark.parametrize(("code", "heading"), [("de", "Literatur"), ("fr", "Notes et références"), ("ru", "См. также")])
def test_an_appendix_is_left_out(code, heading):
    page = f"== {heading} ==\n{FRAME.format('ff')}\n== Xx ==\n{FRAME.format('gg')}"
    assert sentences(code, page) == ["aa bb cc dd gg ee"]
    assert len(sentences("en", page)) == 2


@pytest.mark.parametrize(
    ("code", "template", "expected"),
    [
        ("de", "{{Begriffsklärung}}", True),
        ("de", "{{Begriffsklärungshinweis}}", False),
        ("fr", "{{Homonymie|fleuve}}", True),
        ("fr", "{{Voir homonymes|Seine}}", False),
        ("es", "{{desambiguación}}", True),
        ("en", "{{Disambiguation|geo}}", True),
        ("en", "{{Disambiguation needed|date=May}}", False),
    ],
)
def test_a_list_of_senses_is_known_by_its_template_even_at_the_end(code, template, expected):
    with using(language_of(code)):
        assert lists_senses("* [[A (b)]]\n" * 400 + template) == expected


@pytest.mark.parametrize(
    ("code", "link", "title"),
    [("ka", "თბილისი", "თბილისი"), ("tr", "ilaç", "İlaç"), ("de", "ß", "ß"), ("fr", "église_Saint#x", "Église Saint")],
)
def test_a_title_gets_the_capital_that_its_wiki_gives_it(code, link, title):
    with using(language_of(code)):
        assert canonical_title(link) == title
