"""Small OpenStreetMap files, drawn in kilometres."""

from xml.sax.saxutils import quoteattr

from tests.towns import at, town


class Osm:
    """A node is named by its (x_km, y_km)."""

    def __init__(self):
        self._nodes, self._node_tags, self._ways, self._relations = {}, {}, [], []

    def node(self, xy, **tags):
        self._node_tags.setdefault(xy, {}).update(tags)
        return self._nodes.setdefault(xy, len(self._nodes) + 1)

    def way(self, *points, **tags):
        self._ways.append("".join(f'<nd ref="{self.node(xy)}"/>' for xy in points) + _tags(tags))
        return len(self._ways)

    def road(self, *points, **tags):
        return self.way(*points, **{"highway": "primary", "maxspeed": 60} | tags)

    def box(self, west, south, east, north, **tags):
        return self.way((west, south), (east, south), (east, north), (west, north), (west, south), **tags)

    def relation(self, members, **tags):
        """A member is its role, and a way's number or a node."""
        refs = [
            (role, *(("node", self.node(it)) if isinstance(it, tuple) else ("way", it)))
            for role, it in members
        ]
        listed = "".join(f'<member type="{kind}" ref="{ref}" role="{role}"/>' for role, kind, ref in refs)
        self._relations.append(listed + _tags(tags))

    def restrict(self, rule, first, *via, last, **tags):
        members = [("from", first), *(("via", each) for each in via), ("to", last)]
        self.relation(members, **{"type": "restriction", "restriction": rule} | tags)

    def write(self, folder):
        parts = [
            '<node id="{}" lat="{:.7f}" lon="{:.7f}">{}</node>'.format(
                number, *at(*xy), _tags(self._node_tags[xy])
            )
            for xy, number in self._nodes.items()
        ]
        for kind, bodies in (("way", self._ways), ("relation", self._relations)):
            parts += [f'<{kind} id="{number}">{body}</{kind}>' for number, body in enumerate(bodies, 1)]
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "roads.osm").write_text("\n".join(['<osm version="0.6">', *parts, "</osm>"]), "utf-8")
        return folder / "roads.osm"

    def town(self, folder, roads=None, **parts):
        self.write(folder)
        return town(folder, roads={"file": "roads.osm"} | (roads or {}), **parts)


def _tags(tags):
    """In a keyword, two underscores stand for a colon."""
    return "".join(
        f'<tag k="{key.replace("__", ":")}" v={quoteattr(str(value))}/>' for key, value in tags.items()
    )


def island(ferry=None):
    """A mainland road from 0 to 10 km, and beyond 1 km of sea an island's from 11 to 14."""
    osm = Osm()
    osm.road((0, 0), (10, 0))
    osm.road((11, 0), (14, 0))
    osm.way((10, -9), (10, 0), (10, 9), natural="coastline")
    osm.box(10.99, -1, 15, 1, natural="coastline")
    if ferry is not None:
        osm.way((10, 0), (11, 0), route="ferry", **ferry)
    return osm
