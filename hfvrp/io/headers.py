"""What people call the columns, the kinds of node and the units."""

import re
from collections.abc import Callable
from typing import Any

from hfvrp.io.cells import folded

# Without spaces or signs. Of two headers for one column, its own name wins; for ids, the earlier here.
HEADERS = {
    "id": "nodeid customerid custid custno customerno customernumber stopid orderid orderno ordernumber "
    "编号 客户编号 节点编号 门店编号 订单号 订单编号 node stop code no number 序号 节点 客户点 customer "
    "客户 门店",
    "kind": "nodetype stoptype type role 类型 节点类型 类别",
    "x": "xcoord xcoordinate easting x坐标 横坐标 坐标x",
    "y": "ycoord ycoordinate northing y坐标 纵坐标 坐标y",
    "lon": "lng long longitude 经度",
    "lat": "latitude 纬度",
    "delivery": "demand deliveries deliver deliveryweight deliverydemand deliveryquantity weight quantity "
    "qty 需求量 需求 送货量 配送量 重量 货物需求量 deliveryamount",
    "pickup": "pickups pickupweight pickupdemand pickupquantity collection returns 取货量 回收量 退货量 "
    "集货量 pickupamount",
    "ready": "readytime earliest earliesttime earliestarrival open opens opening opentime from start "
    "starttime windowstart twstart timewindowstart 最早时间 最早到达时间 最早服务时间 开始时间 左时间窗 "
    "时间窗开始 时间窗下限",
    "due": "duetime duedate latest latesttime latestarrival close closes closing closetime to until end "
    "endtime deadline windowend twend timewindowend 最晚时间 最晚到达时间 最晚服务时间 结束时间 右时间窗 "
    "时间窗结束 时间窗上限",
    "window": "timewindow deliverywindow 时间窗 时间窗口 服务时间窗 期望时间窗",
    "service": "servicetime serviceduration duration unloading unloadingtime 服务时间 服务时长 卸货时间",
    "min_freshness": "minimumfreshness freshness 最低新鲜度 新鲜度 新鲜度下限",
    "volume": "deliveryvolume cbm 体积 货物体积 总体积",
    "pickup_volume": "returnvolume 取货体积 回收体积",
    "power_kw": "chargerpower chargingpower 充电功率",
    "release": "releasetime",
    "prize": "",
    "curve": "chargingcurve",
    "fee_per_kwh": "",
    "place": "",
}
# Columns that stay the user's own, and say in the results who and where a customer is.
LABELS = {
    "name": "customername shopname storename clientname companyname locationname sitename 名称 客户名称 "
    "门店名称 店名 nom nombre nome nazwa název название shop store client company customer 客户 门店",
    "address": "deliveryaddress streetaddress street addr 地址 收货地址 门店地址 客户地址 "
    "adresse adres adresa dirección indirizzo адрес",
}
# Parts of a header that hint at a column. A hint is enough to ask, and never enough to read it.
HINTS = {
    "delivery": r"deliver|demand|weight|wt\b|load(?!ing)|cargo|mass|货[物量重]|重|需求|送量|件数|数量",
    "pickup": "pick.?up|collect|return|取货|回收|退货|揽收|集货",
    "ready": r"window|\b(earl|ready|open|start)|时间?窗|最早|开始|\bet\b",
    "due": r"window|\b(late|due|clos(e|es|ing)\b|deadline)|时间?窗|最[晚迟]|截止|结束|\blt\b",
    "service": "(serv|unload|stop|dwell).*(time|dur|min)|(服务|卸货|装卸|停留|作业).*[时分]",
    "volume": "vol|m3|cbm|体积|容积|立方|方数",
    "place": "place|locat|custom|client|shop|store|site|address|name|node|客户|门店|地[点址]|名称|[站节]点",
}
NO_AMOUNT = (
    r"\b(id|no|number|code|zone|floor|priority|rate|price|cost|fee|toll|penalty|amount due|distance|km)\b"
    "|[号码率价费额距]"
)
# These may be sums of money, so they give way to any other header for the same column.
VAGUE = ("deliveryamount", "pickupamount")
KIND_NAMES = {
    "depot": "warehouse hub dc distributioncenter distributioncentre 配送中心 仓库 车场",
    "customer": "client order store shop delivery 客户 客户点 顾客 门店 需求点",
    "charger": "station chargingstation charging 充电站 充电桩",
}


def _factors(spellings: dict[str, float]) -> dict[str, float]:
    return {unit: factor for units, factor in spellings.items() for unit in units.split()}


KG = _factors(
    {
        "kg kgs kilograms 千克 公斤": 1,
        "t tonne tonnes ton tons 吨": 1e3,
        "g 克": 1e-3,
        "斤": 0.5,
        "lb lbs": 0.45359237,
    }
)
KM = _factors({"km 公里 千米": 1, "m metres meters 米": 1e-3, "mi miles": 1.609344})
MINUTES = _factors(
    {
        "min mins minute minutes hh:mm h:mm hh:mm:ss 分 分钟": 1,
        "h hr hrs hour hours 时 小时": 60,
        "s sec seconds 秒": 1 / 60,
    }
)
# Ways to write a time as a plain number, which only a case file can state: 830, 8.30 and 0.354.
CLOCKS: dict[str, Callable[[float], float]] = {
    "hhmm": lambda value: value // 100 * 60 + value % 100,
    "h.mm": lambda value: value // 1 * 60 + round(value % 1 * 100),
    "day": lambda value: value * 1440,
}
DEGREES = _factors({"° deg degrees 度 °e °n wgs84": 1})
UNITS = {
    **dict.fromkeys(("x", "y"), KM),
    **dict.fromkeys(("lon", "lat"), DEGREES),
    **dict.fromkeys(("delivery", "pickup"), KG),
    **dict.fromkeys(("ready", "due", "window", "service", "release"), MINUTES),
    "min_freshness": {"share": 1.0, "%": 0.01},
    **dict.fromkeys(
        ("volume", "pickup_volume"), _factors({"m3 cbm 立方米 立方 方": 1, "l litres liters 升": 1e-3})
    ),
    "power_kw": _factors({"kw 千瓦": 1}),
    "prize": _factors({"yuan cny rmb 元": 1}),
    "fee_per_kwh": _factors({"yuan/kwh 元/kwh 元/度 yuan cny rmb 元": 1}),
}


def bare(cell: Any) -> str:
    return re.sub(r"[\W_]", "", folded(cell))


def spellings(names: dict[str, str]) -> dict[str, str]:
    """The meaning of each spelling, with the preferred spellings first."""
    return {word: name for name, words in names.items() for word in [bare(name), *words.split()]}


COLUMN_OF, LABEL_OF, KIND_OF = spellings(HEADERS), spellings(LABELS), spellings(KIND_NAMES)


def split_header(cell: Any) -> tuple[str, str]:
    """The bare name and the unit: 'Delivery (t)', 'delivery/t' and 'delivery_t' give ('delivery', 't')."""
    header = folded(cell)[:100].replace("m^3", "m3")
    if bare(header) in COLUMN_OF and "%" not in header:
        return bare(header), ""
    if parts := re.fullmatch(r"(.+?)[(\[【](.*)[)\]】]", header):
        unit = parts[2].strip()
        return bare(parts[1]), "" if unit in ("x", "y") else unit  # As in 'Longitude (x)'.
    if parts := re.fullmatch(r"(.+?)(?:[ _]in)?[ _/,]+([^ _/,]+)", header):
        column = COLUMN_OF.get(bare(parts[1]), "")
        if parts[2] in UNITS.get(column, ()):
            return bare(parts[1]), parts[2]
    return bare(header), ""
