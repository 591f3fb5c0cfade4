"""The words that tables may use in addition to the keys and keywords of the job document."""

from functools import cache, lru_cache
from itertools import product

from solver.document.wording import normalised

_COORDINATE = "coord coords coordinate coordinates pos position global"
_HINGE = "hinge hinged release released pin pinned"


def _pairs(these: str, those: str) -> str:
    """Return the spellings that join any of these words to any of those, in either order: "pin i, i pin"."""
    return ", ".join(f"{one} {other}, {other} {one}" for one, other in product(these.split(), those.split()))


# Each row has the contexts in which the words count (`where`), their meaning, and their spellings. Spellings
# match in any letter case, spacing and punctuation. A heading's context is its kind of table. A "?" after it
# marks a vague heading, which counts only if no other heading of the table gives that column.
VOCABULARY = (
    ("settings", "name", "title, عنوان"),
    ("settings", "force", "force unit, force units, unit of force, واحد نیرو"),
    ("settings", "length", "length unit, length units, unit of length, واحد طول"),
    ("settings", "temperature", "temperature unit, temperature units, unit of temperature, واحد دما"),
    ("settings", "method", "روش, روش تحلیل"),

    ("nodes supports", "id", "node, joint, name, label, node id, joint id, node name, node no, node number"),
    ("nodes supports", "id", "گره, شماره گره, نام گره"),
    ("nodes supports", "support", "supports, support type, restraint, fixity, تکیه‌گاه, نوع تکیه‌گاه"),
    ("supports", "support", "type, نوع"),
    ("nodes", "x", _pairs("x", _COORDINATE) + ", مختصات x"),
    ("nodes", "y", _pairs("y", _COORDINATE) + ", مختصات y"),
    ("nodes", "mass", "جرم"),
    ("nodes? members?", "id", "شماره, نام"),

    ("members", "id", "member, element, name, label, member id, element id, member name, member no"),
    ("members", "id", "member number, عضو, المان, شماره عضو, نام عضو, شماره المان"),
    ("members", "start", "from, start node, node start, from node, start joint, node i, i node, joint i"),
    ("members", "start", "node 1, n1, joint 1, ابتدا, گره ابتدا, گره ابتدایی, گره شروع, گره اول, از گره"),
    ("members", "end", "to, end node, node end, to node, end joint, node j, j node, joint j"),
    ("members", "end", "node 2, n2, joint 2, انتها, گره انتها, گره انتهایی, گره پایان, گره دوم, به گره"),
    ("members", "section", "section name, section id, مقطع, نام مقطع"),
    ("sections", "name", "id, section, section name, section id, نام, مقطع, نام مقطع"),
    ("sections", "shape", "type"),
    ("materials", "material", "material name"),
    ("members sections materials", "material", "مصالح"),
    ("members sections materials", "E", "modulus, elastic modulus, modulus of elasticity, young's modulus"),
    ("members sections materials", "E", "مدول الاستیسیته, مدول ارتجاعی, ضریب ارتجاعی, مدول یانگ"),
    ("members sections materials", "G", "shear modulus, مدول برشی"),
    ("members sections materials", "unit_weight", "وزن مخصوص"),
    ("members sections materials", "density", "چگالی"),
    ("members sections", "I", "inertia, moment of inertia, second moment of area, ممان اینرسی, لنگر لختی"),
    ("members? sections?", "I", "Ix, Ixx, Iy, Iyy, Iz, Izz, I33"),
    ("members sections", "A", "area, مساحت, سطح مقطع, مساحت مقطع"),
    ("members sections", "depth", "h, ارتفاع مقطع"),
    ("members sections", "width", "b, عرض مقطع"),
    ("members sections", "web_thickness", "tw, ضخامت جان"),
    ("members sections", "flange_thickness", "tf, ضخامت بال"),
    ("members sections", "diameter", "قطر"),
    ("members sections", "shape", "شکل, شکل مقطع"),
    ("members sections", "profile", "پروفیل"),
    ("members sections", "truss", "خرپا, خرپایی"),
    ("members sections", "hinges", "hinge, release, releases, مفصل"),
    ("members sections", "hinge_start", _pairs(_HINGE, "start i 1") + ", مفصل ابتدا"),
    ("members sections", "hinge_end", _pairs(_HINGE, "end j 2") + ", مفصل انتها"),
    ("members sections loads", "group", "گروه"),

    ("loads", "type", "load type, kind, نوع, نوع بار"),
    ("loads cases combinations", "case", "load case, case name, pattern, load pattern"),
    ("loads cases combinations", "case", "حالت بار, حالت بارگذاری"),
    ("loads cases", "case", "lc, load case name, load case id, case id, case no"),
    ("loads", "node", "joint, node id, joint id, گره, شماره گره"),
    ("loads", "member", "element, member id, element id, عضو, المان, شماره عضو"),
    ("loads", "on", "member/node, node/member, member or node, node or member, element/node, node/element"),
    ("loads", "on", "member/joint, joint/member, عضو/گره, گره/عضو"),
    ("loads?", "on", "on"),
    ("loads", "value", "magnitude, intensity, load value, مقدار, مقدار بار, شدت بار"),
    ("loads?", "value", "load, force, udl, w, q, p, بار, نیرو"),
    ("loads", "direction", "dir, جهت, جهت بار, راستا"),
    ("loads", "axes", "axis, coordinate system, coord sys"),
    ("loads", "unit", "units, واحد"),
    ("loads", "fx", "نیروی افقی"),
    ("loads", "fy", "نیروی قائم"),
    ("loads", "mz", "moment, لنگر"),
    ("loads", "at", "position, distance, فاصله"),
    ("loads", "wx", "wx start, wx 1"),
    ("loads", "wy", "wy start, wy 1"),
    ("loads", "wx_end", "wx 2"),
    ("loads", "wy_end", "wy 2"),
    ("loads combinations", "factor", "ضریب"),
    ("cases", "kind", "type, load type, case type, نوع, نوع بار"),
    ("combinations", "name", "combination, combo, load combination, combination name, id, ترکیب, ترکیب بار"),

    # Headings that count where the nodes have z in place of y.
    ("upward_z", "y", "z, z coord, z coordinate, z pos, z position, coord z, coordinate z, global z"),
    ("upward_z", "fy", "fz"),
    ("upward_z", "wy", "wz, wz start, wz 1"),
    ("upward_z", "wy_end", "wz end, wz 2"),
    ("upward_z", "uy", "uz"),

    # Columns, sheets and rows that hold no part of a job.
    ("heading", "note", "note, notes, remark, remarks, comment, comments, description, no, row"),
    ("heading", "note", "توضیحات, ردیف"),
    ("sheet", "note", "notes, readme, help, info, about, instructions, cover"),
    ("title", "result", "reactions, reaction, support reactions, joint reactions, results, output, نتایج"),
    ("title", "result", "displacements, joint displacements, deflections, member forces, end forces"),
    ("title", "result", "internal forces, عکس‌العمل‌ها"),
    ("row", "total", "total, totals, sum, جمع"),

    # The words in cells.
    ("keyword", "fixed", "fix, encastre, گیردار"),
    ("keyword", "pinned", "pin, hinge, hinged, مفصلی, مفصل"),
    ("keyword", "roller", "غلتکی, غلطکی, غلتک"),
    ("keyword", "guided", "هدایت‌شده, گیردار غلتکی, گیردار غلطکی"),
    ("keyword", "none", "none, free, no, آزاد, ندارد"),
    ("keyword", "node", "nodal, joint, گرهی, گره‌ای"),
    ("keyword", "point", "concentrated, متمرکز, نقطه‌ای"),
    ("keyword", "distributed", "udl, line, گسترده, گسترده یکنواخت"),
    ("keyword", "temperature", "thermal, حرارتی, دما"),
    ("keyword", "settlement", "نشست"),
    ("keyword", "self_weight", "وزن سازه, وزن اعضا"),
    ("keyword", "rectangle", "rect, rectangular, مستطیل, مستطیلی"),
    ("keyword", "circle", "circular, round, دایره"),
    ("keyword", "T", "tee"),
    ("keyword", "box", "قوطی"),
    ("keyword", "pipe", "لوله"),
    ("keyword", "dead", "permanent, مرده"),
    ("keyword", "live", "imposed, زنده"),
    ("keyword", "roof_live", "زنده بام"),
    ("keyword", "snow", "برف"),
    ("keyword", "wind", "باد"),
    ("keyword", "seismic", "earthquake, quake, زلزله"),
    ("flag restraint release", "yes", "true, yes, y, x, 1, بله, بلی, دارد"),
    ("flag restraint release", "no", "false, no, n, 0, خیر, نه, ندارد"),
    ("restraint", "yes", "held, fixed, rigid, مقید, بسته"),
    ("restraint", "no", "free, آزاد"),
    ("release", "yes", "hinge, hinged, pin, pinned, released, moment, m, mz, rz, مفصل, مفصلی"),
    ("release", "no", "fixed, rigid, continuous, none, گیردار, صلب"),
    ("hinges", "start", "start, i, ابتدا"),
    ("hinges", "end", "end, j, انتها"),
    ("hinges", "start end", "both, دوسر"),
    ("hinges", "", "and, و"),
    # A meaning with a sign, such as "-y" for "down", fixes the sense of the load as well as its axis.
    ("direction", "x", "x, fx, wx, gx, global x, x global, horizontal, افقی"),
    ("direction", "y", "y, fy, wy, gy, global y, y global"),
    ("direction", "z", "z, fz, wz, gz, global z, z global"),
    ("direction", "mz", "mz, moment, لنگر"),
    ("direction", "x local", "local x, x local"),
    ("direction", "y local", "local y, y local"),
    ("direction", "x projected", "projected x, x projected"),
    ("direction", "y projected", "projected y, y projected"),
    ("direction", "-y", "down, downward, downwards, gravity, پایین, رو به پایین, ثقلی"),
    ("direction", "+y", "up, upward, upwards, بالا, رو به بالا"),
    ("direction", "-x", "left, leftward, to the left, چپ, به چپ"),
    ("direction", "+x", "right, rightward, to the right, راست, به راست"),

    # The parts of a unit, as in تن بر متر مربع.
    ("unit", "m", "متر"),
    ("unit", "cm", "سانتی‌متر"),
    ("unit", "mm", "میلی‌متر"),
    ("unit", "t", "تن"),
    ("unit", "tf", "تن نیرو"),
    ("unit", "kg", "کیلوگرم"),
    ("unit", "kgf", "کیلوگرم نیرو"),
    ("unit", "N", "نیوتن, نیوتون"),
    ("unit", "kN", "کیلونیوتن, کیلونیوتون"),
    ("unit", "MPa", "مگاپاسکال"),
    ("unit", "GPa", "گیگاپاسکال"),
    ("unit", "degC", "درجه سانتی‌گراد, درجه سلسیوس"),
    ("unit", "deg", "درجه"),
    ("unit", "rad", "رادیان"),
    ("unit", "/", "بر"),
    ("unit", "*", "در"),
    ("unit", "^", "به توان"),
    ("unit", "^2", "مربع"),
    ("unit", "^3", "مکعب"),
)  # fmt: skip


@lru_cache(maxsize=4096)
def squeezed(word: str) -> str:
    """Return a heading or keyword in lower case, reduced to its letters and digits."""
    return "".join(filter(str.isalnum, normalised(word)))


@cache
def words(where: str) -> dict[str, str]:
    """Return a dict from `squeezed` spelling to meaning, for the rows of VOCABULARY that list `where`."""
    return {
        squeezed(spelling): meaning
        for places, meaning, spellings in VOCABULARY
        if where in places.split()
        for spelling in spellings.split(",")
    }


def meaning(where: str, word: str) -> str | None:
    return words(where).get(squeezed(word[:100]))
