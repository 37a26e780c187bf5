"""Converting Wikipedia's pronunciation templates, {{IPAc-en}} and {{respell}}, to CMUdict's phones."""

import re
from collections.abc import Mapping, Sequence


def _table(text: str) -> dict[str, str]:
    """Parse entries of the form "symbol=PHONE+PHONE"."""
    return {key: phones.replace("+", " ") for key, phones in (entry.split("=") for entry in text.split())}


_CONSONANTS = "b=B d=D f=F h=HH k=K l=L m=M n=N p=P r=R s=S t=T v=V w=W z=Z g=G"
# Wikipedia's symbols cover several accents. Each gets its General American value, as in CMUdict.
_IPA = _table(
    f"{_CONSONANTS} ɡ=G j=Y ŋ=NG θ=TH ð=DH ʃ=SH ʒ=ZH tʃ=CH dʒ=JH x=K hw=W ʍ=W ɹ=R ʔ= ʧ=CH ʤ=JH ɫ=L "
    "ɑː=AA ɑ=AA ɒ=AA æ=AE a=AE aɪ=AY aʊ=AW ɛ=EH e=EH eɪ=EY ɪ=IH iː=IY i=IY ɔː=AO ɔ=AO ɔɪ=OY oʊ=OW o=OW "
    "oː=AO əʊ=OW ʊ=UH uː=UW u=UW ʌ=AH ə=AH ɐ=AH ɨ=IH ᵻ=IH ɵ=OW ʉ=UW ᵿ=AH ɚ=ER ɝ=ER ɝː=ER ər=ER ɜr=ER "
    "ɜːr=ER ɜː=ER ɜ=ER ʌr=ER ɒr=AO+R ɛər=EH+R eər=EH+R ɛə=EH ɪər=IH+R ʊər=UH+R ɔər=AO+R oər=AO+R ær=EH+R "
    "ᵊ=AH ɒ̃=AA+N æ̃=AE+N ɑ̃=AA+N l̩=AH+L n̩=AH+N m̩=AH+M ː= "
    "ch=CH sh=SH zh=ZH th=TH dh=DH ng=NG y=Y @=AH"
)
_RESPELL = _table(
    f"{_CONSONANTS} ch=CH tch=CH dh=DH gh=G j=JH kh=K ng=NG nk=NG+K sh=SH ss=S th=TH wh=W zh=ZH ck=K c=K "
    "a=AE ah=AA air=EH+R ar=AA+R arr=EH+R aw=AO ay=EY e=EH eh=EH ee=IY eer=IH+R err=EH+R ew=Y+UW ewr=Y+UH+R "
    "eye=AY i=IH ih=IH ire=AY+ER irr=IH+R o=AA oh=OW oo=UW oor=UH+R or=AO+R ohr=AO+R orr=AO+R our=AW+ER "
    "ow=AW oy=OY u=AH uh=AH ur=ER urr=ER uu=UH uurr=UH+R ə=AH ər=ER er=ER y=AY Y=Y ye=AY ll=L"
)
# Arguments that label a pronunciation, and are not part of it.
_LABELS = frozenset("uk us ca au nz ie lang pron local also or english".split())
_STRESS = re.compile(r"[ˈˌ'.·]")


def template_phones(template: str, parts: Sequence[str]) -> list[str]:
    """Return a string of phones for each word that a template pronounces in full.

    `template` is the template's name, and `parts` are its arguments.
    """
    if template == "respell":
        words = re.split(r"[_ ,;]+", "|".join(parts).lower())
        spoken = [_respelling_phones(word.strip("|")) for word in words]
    else:
        # A comma on its own is the old sign for secondary stress; ",_" starts a variant.
        joined = "".join("ˌ" if part == "," else part for part in parts if part.lower() not in _LABELS)
        spoken = [_ipa_phones(word) for word in re.split(r"[_ ,;]+", joined)]
    return [phones for phones in spoken if phones]


def _ipa_phones(word: str) -> str | None:
    """Convert a word in IPA to phones, or return None if it is incomplete or has an unknown symbol."""
    # A variant such as "-dəs" gives only the part that differs from the main pronunciation.
    if word.startswith("-") or word.endswith("-"):
        return None
    return _join([_greedy(piece, _IPA) for piece in _STRESS.split(word.replace("-", "").replace(":", "ː"))])


def _respelling_phones(word: str) -> str | None:
    """Convert a word in Wikipedia's respelling to phones, or return None if it is incomplete or unreadable."""
    if word.startswith("-") or word.endswith("-"):
        return None
    syllables = re.split(r"[|-]", _STRESS.sub("", word))
    # "y" is a consonant before a vowel ("yoo") and the vowel of "sky" elsewhere.
    return _join([_greedy(re.sub(r"y(?=[aiouə]|e.)(?<![aeo]y)", "Y", syllable), _RESPELL) for syllable in syllables])


def _join(pieces: list[str | None]) -> str | None:
    """Join the phones of a word's pieces, or return None if any piece could not be converted."""
    if None in pieces:
        return None
    # CMUdict writes an unstressed vowel before R as one phone.
    return " ".join(" ".join(filter(None, pieces)).split()).replace("AH R", "ER").replace("ER R", "ER")


def _greedy(text: str, table: Mapping[str, str]) -> str | None:
    """Convert text to phones by taking the longest known symbol each time. Return None at an unknown symbol."""
    phones = []
    while text:
        symbol = next((text[:size] for size in (4, 3, 2, 1) if text[:size] in table), None)
        if symbol is None:
            return None
        phones.append(table[symbol])
        text = text[len(symbol) :]
    return " ".join(phones)
