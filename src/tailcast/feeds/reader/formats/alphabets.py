"""Which characters each language writes, and the encodings that were made for it."""

from typing import NamedTuple


class Family(NamedTuple):
    """Languages that share their encodings.

    Each of ``encodings`` has a cost that says how rare it is among price files. Each of ``alphabets`` is a language's
    letters beyond ASCII, from the commonest to the rarest. For Chinese, Japanese and Korean, those are only the few
    hundred that headings and the names of companies use most. The others are in everyday use if the encoding
    ``standard`` has them in the range ``everyday``: each country's standard sets its rare characters apart.
    """

    encodings: dict[str, float]
    alphabets: tuple[str, ...]
    is_latin: bool = False
    standard: str | None = None
    everyday: tuple[int, int] = (0, 0)


_WESTERN = (
    "éèàêôçâîûëïùœ",  # French
    "üäößé",  # German
    "óíáéñúü",  # Spanish
    "ãçéáíóêõúâôà",  # Portuguese
    "àèéòùì",  # Italian
    "äöåé",  # Swedish
    "äöšåž",  # Finnish
    "øæåé",  # Danish and Norwegian
    "ëéïöü",  # Dutch
    "óíéàèçòúïü",  # Catalan
)
_ICELANDIC = "óðáíöúéæþý"
_CENTRAL = (
    "łóęąśżńćź",  # Polish
    "áíéčýřěžšůúňóťď",  # Czech
    "áíéčýžšľúťóôňäďĺŕ",  # Slovak
    "áéóöőüíúű",  # Hungarian
    "čšćžđ",  # Croatian and Slovene
    "ăţşâî",  # Romanian
)
_BALTIC = ("ėšųįžąūčę", "āēīšūņļžķģč", "äõüöšž")
_RUSSIAN = "оаеинртсквлмпдуяыбгзйьчцхфжюшэщъё"
_CYRILLIC = (_RUSSIAN, "аоніиртвекслдупмяьзбгйцчхїжфюшєщґ", "аиоенртсквјлдпмубгзцчшфћжњљхђџѓќѕ")
_GREEK = "αοιετνρσκςηπμλυίάέόδγήωύχθφβώξζψϊϋΐΰ"
_HEBREW = "יוהלרתמבאנשקדעחפסטםכגןצזףץך"
_ARABIC = "اليمرونتةدبسعكقفهحجشأصطخإزضىغثذئءآؤظپگکچژ"
_THAI = "ารนกัเอ่มงิวย้ดทสลีตบคปหจแะพชข์ุูืไโำ็ใศึซษณธผถภฟญฐฯๆฮฝฉ๊ฤฎฏฒฑฬ๋ฆฌ"
_VIETNAMESE = "\u0323\u0301\u0300ôê\u0309đưàáơâăíóú\u0303ùé"  # its code page writes most tones as marks of their own

_SIMPLIFIED = (
    "日期时间开盘收最高低价成交量额涨跌幅股票代码名称证券基金净值单位累计指数市场换手率前复权年月份有限公司集团中国银行"
    "科技电子业工商农建设招民生平安保险石油化海上深圳北京东南西华新能源药医疗材料信息网络通讯传媒发展投资控实产地房汽车"
    "机械重航空运输物流食品酒贵州江山河广天大长城光明达利泰康美方正兴宁德万恒联合创智动力气水铁钢矿煤铜铝黄人币元汇港债"
    "货持仓本总现结算分红增易类型混沪的一是在不了和为以个来到出可对于自之后线均比例据统外内部全家文门特亚尔斯拉克马罗"
    "尼加多里兰巴圣岛群共主与及其他第三二五百亿号序种格买卖入余费用托管理申购赎回益收软件环境阳宝龙云福苏湖川"
)
_TRADITIONAL = (
    "日期時間開盤收最高低價成交量額漲跌幅差筆股票代碼號名稱證券基金淨值單位累計指數市場年月份有限公司集團中國銀行科技電"
    "子業工商農建設民生平安保險石油化海上台臺灣北東南西華新能源藥醫療材料資訊網通傳媒發展投控實產地汽車機械重航空運輸物"
    "流食品積鴻聯富邦泰元大光達利康美方正興德萬合創智動力氣水鐵鋼塑膠泥紡織人幣匯港債貨持本總現結算分紅易類型的一是在不"
    "了和為以個來到出可對於自之後線均比例據統外內部全家文門特亞爾斯拉克馬羅尼加多里蘭巴聖島群共主與及其他第三二五百億"
    "序種格買賣入餘費用管理益陽寶龍福永豐長榮廣精密半導體權息"
)
_JAPANESE = (
    "ーンスルトラリイアクドッフシタレロマカテジナニコバプサグキィブデメムオダビパウチエガミセソモネャュョェァノハベポズ"
    "ボホワケツピペゴザギゲヤユヨヒヘォゼゾヌヴのにはをたがでしていとるなかりすられまもんうみずほさきくこあおそつ"
    "日付年月始値高安終出来調整後前比売買代金銘柄名基準価額格純資産総分配円株式会社有限合同本東京大阪三菱井住友銀行証券"
    "保険電気機工業自動車製薬化学鉄鋼建設商事物不運輸通信情報食品水農林鉱印刷海空重田中山川村野藤木松佐小国米英平均指数"
    "為替投託時間取引所市場口数量単評損益利率期発新生地島共和諸南北西万百億"
)
_KOREAN = (
    "일자날짜시가고저종거래량대금전비등락률목명코드기준액총상장주식수회사유한삼성현엘지에스케이국민신하나우리은행증권보험"
    "화학공업중건설산물통제약바오차동철강력너크놀로홀딩그룹카네버셀트온포아모텍펀투탁평단매잔원달러환율채익손의는을를다서"
    "도인정부구소연미프라르마디타파베레니코브루외개발영진선경문관세계합년월간분배순치변남북해안무조터템컴링션즈티피김박최"
)

FAMILIES = (
    Family({"cp1252": 0, "mac-roman": 4, "cp850": 4.5}, _WESTERN, is_latin=True),
    Family({"cp1252": 4.5}, (_ICELANDIC,), is_latin=True),
    Family({"cp1250": 3, "iso8859-2": 6, "cp852": 7}, _CENTRAL, is_latin=True),
    Family({"cp1254": 3}, ("ışüğiçöâ",), is_latin=True),  # its i is beyond ASCII as a capital
    Family({"cp1257": 4.5}, _BALTIC, is_latin=True),
    Family({"cp1258": 6}, (_VIETNAMESE,), is_latin=True),
    Family({"cp1251": 2}, _CYRILLIC),
    Family({"koi8-r": 5, "cp866": 4}, (_RUSSIAN,)),
    Family({"cp1253": 4, "iso8859-7": 6.5}, (_GREEK,)),
    Family({"cp1255": 4}, (_HEBREW,)),
    Family({"cp1256": 4}, (_ARABIC,)),
    Family({"cp874": 4}, (_THAI,)),
    Family({"gb18030": 1.5}, (_SIMPLIFIED,), standard="gb2312", everyday=(0xB0A1, 0xD7F9)),
    Family({"cp950": 2.5, "big5hkscs": 6}, (_TRADITIONAL,), standard="big5", everyday=(0xA440, 0xC67E)),
    Family({"gb18030": 6}, (_TRADITIONAL,), standard="big5", everyday=(0xA440, 0xC67E)),
    Family({"cp932": 2, "euc-jp": 5}, (_JAPANESE,), standard="euc-jp", everyday=(0xA4A1, 0xCFD3)),
    Family({"cp949": 2.5}, (_KOREAN,), standard="euc-kr", everyday=(0xB0A1, 0xC8FE)),
)
