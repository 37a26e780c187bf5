"""Small lectures with real sentences, for the tests of questions, chapters and summaries."""

from pipeline.language.codes import language_of
from pipeline.language.current import using
from pipeline.recognition.transformer.embedding_model import chosen_model, open_model, prepare_model
from pipeline.search.text_index import FILE_NAME, TextIndex, checksum
from tests.editing import edit, texts_of
from tests.helpers import lecture_in, transcript_of

BREAD = """Good morning, and welcome back to the bakery.
Yesterday we weighed our flour, and somebody asked me about gluten.
We had no time for an answer then.
The ovens were still cold, and the delivery was late.
Everybody should wash their hands before we begin.
Gluten is a network of proteins that forms when flour meets water.
Kneading stretches the gluten into long elastic sheets.
Strong gluten traps the gas, so the loaf can rise.
It could take five minutes, or ten, or even twenty.
Now let's turn to the yeast.
Yeast is a fungus that feeds on the sugar in the dough.
The yeast gives off carbon dioxide as it feeds.
Warm dough makes the yeast work faster, and cold dough slows the yeast down.
So it's time for a quiz about yeast.
A slow rise gives the yeast more time to make flavour.
Finally, the loaf goes into the oven.
The crust turns brown because sugars react with amino acids in the heat.
This is called the Maillard reaction.
The Maillard reaction needs a dry surface and a very hot oven.
As you can see in this graph, the crust darkens quickly.
Steam in the oven keeps the crust soft for the first minutes of baking.""".splitlines()
STARS = """A neutron star is the collapsed core of a giant star.
Neutron stars spin many times in a second.
Astronomers measure the spin with radio telescopes, at Jodrell Bank for instance.
The co-occurrence of two bursts shows that the source is a pair.
We keep the recipe for each telescope in a Makefile.
The co-occurrence of bursts was first seen by Chandrasekhar.""".splitlines()
# For each language: a line, and queries that must find it.
SCRIPTS = {
    "zh": ("今天我们学习植物的光合作用。", "光合作用", "植物"),
    "ja": ("今日はデータの分析を学びます。", "データ", "分析", "ﾃﾞｰﾀ"),
    "th": ("วันนี้เราเรียนเรื่องการสังเคราะห์แสง", "สังเคราะห์แสง"),
    "ko": ("오늘은 식물의 광합성을 배웁니다.", "광합성", "광합성을"),
    "tr": ("Işık Isparta'da ılık bir günde ölçüldü.", "ışık", "IŞIK", "ısparta", "ILIK"),
    "ar": ("درس أحمد الْكِيمْيَاء في كلية الإحصاء", "احمد", "الكيمياء", "الاحصاء"),
    "he": ("הַיּוֹם נִלְמַד עַל הַשֶּׁמֶשׁ", "השמש", "נלמד"),
}


def write_course(out):
    lecture_in(out, "bread", transcript_of(*BREAD), title="Baking, week 3", duration=120)
    lecture_in(out, "stars", transcript_of(*STARS), title="Astronomy, week 4")
    return out


def write_scripts(out):
    for code, (line, *_) in SCRIPTS.items():
        with using(language_of(code)):
            lecture_in(out, code, transcript_of(line), language=code)
    return out


def add_vectors(lecture, cache):
    """Give a lecture the text index that a run with the default embedding model would."""
    prepare_model("auto", lecture.language.code, cache)
    name, source = chosen_model("auto", lecture.language.code), (lecture.path / "transcript.json").read_bytes()
    with using(lecture.language):
        index = TextIndex.of(lecture.transcript().segments, [], lecture.title, checksum(source, [], lecture.title))
    index.embedded(name, open_model(name, cache)).write(lecture.path / FILE_NAME)


def start_of(lines, opening):
    return next(line.start for line in transcript_of(*lines).segments if line.text.startswith(opening))


def correct_word(lecture, old, new):
    for number, text in enumerate(texts_of(lecture)):
        if old in text:
            edit(lecture, number, text.replace(old, new), is_checked=True)
