"""Text in any encoding, from as little as a row of headings or a few names."""

import codecs

import pytest

from tailcast.errors import InputError
from tests.feeds.reader.cells import all_grids, cells, zipped

ROW = "2024-01-12,1.5\n"


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("gbk", "云岭茶台"),
        ("gbk", "平安银行,万科Ａ"),
        ("gb18030", "交易日期,收盘"),
        ("cp950", "證券代號,收盤價"),
        ("cp950", "台積電,鴻海"),
        ("cp932", "トヨタ自動車"),
        ("cp932", "年月日,基準価額(円)"),
        ("cp932", "ﾄﾖﾀｼﾞﾄﾞｳｼﾔ,ｿﾆｰ"),
        ("euc-jp", "銘柄名,終値"),
        ("cp949", "삼성전자"),
        ("cp949", "일자,종가,거래량"),
        ("cp1250", "Komerční banka,ČEZ"),
        ("cp1250", "Spółka,Zamknięcie"),
        ("cp1250", "Záró ár,Előző"),
        ("iso8859-2", "Śnieżka,Dębica,Bank Śląski"),
        ("cp1251", "Газпром"),
        ("cp1251", "СБЕРБАНК,ЛУКОЙЛ"),
        ("koi8-r", "Дата,Цена закрытия"),
        ("cp866", "Дата,Цена закрытия"),
        ("cp1253", "Ημερομηνία,Κλείσιμο"),
        ("cp1254", "Türk Hava Yolları,Şişecam"),
        ("cp1254", "Açılış,Düşük"),
        ("cp1255", "תאריך,שער נעילה"),
        ("cp1256", "التاريخ,سعر الإغلاق"),
        ("cp1257", "Šiaulių bankas,Ignitis grupė,Žemaitijos pienas"),
        ("cp1258", "Ngày,Giá đóng cư\u0309a"),
        ("cp874", "วันที่,ราคาปิด"),
        ("cp850", "Münchener Rück,Société Générale"),
        ("mac-roman", "Münchener Rück,Société Générale"),
    ],
)
def test_a_few_words_show_their_encoding(encoding, names):
    (grid,) = all_grids(f"{names}\n{ROW}".encode(encoding))
    assert (",".join(filter(None, grid.row(0))), grid.is_encoding_guessed) == (names, True)


WESTERN = (
    "Nestlé|Hermès|L’Oréal|Ørsted|Mærsk|A.P. Møller|Telefónica|Inmobiliaria España|São Martinho|Itaú|Wärtsilä|"
    "Münchener Rück|Großhandel|Société Générale|Compagnie Financière|Crédit Agricole|Moët|Banco Português|Ação|"
    "Città|Åland|SOCIÉTÉ GÉNÉRALE|Škoda|Price (£)|Kurs in €|S&P 500®|Fonds n°1|Bond 4½%|Acme – Class A|Acme\u00a0Tools|"
    "Caffè|Tromsø|Côte|Françoise|Vår Energi|Höegh|Össur|Energías|Informações|Nº|Acme™|¥"
)


@pytest.mark.parametrize("names", [*WESTERN.split("|"), WESTERN.replace("|", ",")], ids=lambda names: names[:20])
def test_western_names_stay_as_they_are_with_no_doubt(names):
    (grid,) = all_grids(f"day,{names}\n{ROW}".encode("cp1252"))
    assert (",".join(grid.row(0)[1:]), grid.other_encodings) == (names, ())


@pytest.mark.parametrize(
    "form",
    [
        "{}’s",
        "L’{}",
        "dell’{}",
        "{}®",
        "{}™",
        "{} – A",
        "{}–B",
        "{} €",
        "{} £",
        "{} 4½",
        "{}\u00a0plc",
        "“{}”",
        "{} n°1",
    ],
)
def test_a_sign_in_every_name_does_not_add_up_to_another_encoding(form):
    names = [form.format(name) for name in ("Acme", "Ember", "Orbit", "Umber", "Ibis", "Alder", "Elm", "Oak", "Ash")]
    (grid,) = all_grids("".join(f"2024-01-12,{name},1\n" for name in names).encode("cp1252"))
    assert (grid.columns[1].text.to_pylist(), grid.other_encodings) == (names, ())


def test_an_encoding_that_is_about_as_plausible_is_kept():
    (grid,) = all_grids(f"day,Birleşik\n{ROW}".encode("cp1254"))
    assert {grid.encoding, *grid.other_encodings} >= {"cp1250", "cp1254"}


def test_a_name_far_down_a_long_file_counts():
    assert cells(f"{ROW * 300_000}2024-01-15,Газпром\n".encode("cp1251"))[-1] == "2024-01-15|Газпром"


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("mark", ["", "\ufeff", "\ufeff\ufeff"])
def test_wide_encodings_need_no_mark(encoding, mark):
    title = "一些很长的标题" * 30
    rows = "2024-01-12\t1.5\r\n" * 20
    assert cells(f"{mark}{title}\r\n日期\t收盘\r\n{rows}".encode(encoding))[:3] == [
        title,
        "日期|收盘",
        "2024-01-12|1.5",
    ]


@pytest.mark.parametrize(
    "title",
    [
        "基準価額の推移、過去十年分".encode()[:-1],
        "基準価額の推移".encode("cp932")[:-1],
        codecs.BOM_UTF8 + "Société Générale, cours".encode("cp1252"),
        bytes(range(0x80, 0x100)),
    ],
)
def test_a_title_in_any_bytes_does_not_spoil_a_table_in_ascii(title):
    assert cells(title + b"\nday,close\n" + ROW.encode())[1:] == ["day|close", "2024-01-12|1.5"]


def test_a_title_in_a_code_page_does_not_garble_names_in_utf8():
    content = "Cours de clôture à Genève\n".encode("cp1252") + "2024-01-12,Nestlé,1\n".encode() * 3
    assert cells(content)[:2] == ["Cours de clôture à Genève", "2024-01-12|Nestlé|1"]


def test_headings_that_do_not_fit_the_given_encoding_are_refused():
    with pytest.raises(InputError, match="line 1: this is not UTF-8 text"):
        cells(f"day,Nestlé\n{ROW}".encode("cp1252"), encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "encoding"), [("云岭茶台", "gbk"), ("Газпром", "cp866"), ("Nestlé", "cp437"), ("Nestlé", "utf-8")]
)
def test_a_file_in_an_archive_keeps_its_name_whatever_system_packed_it(name, encoding):
    raw = name.encode(encoding)
    content = zipped({f"{'x' * len(raw)}.csv": ROW}).replace(b"x" * len(raw), raw)
    assert [grid.title for grid in all_grids(content)] == [name]
