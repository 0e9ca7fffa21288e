"""Finding what a plot drew, by the artists' gids."""


def part(ax, gid):
    (artist,) = ax.figure.findobj(lambda artist: artist.get_gid() == gid)
    return artist


def drawn(ax, gid):
    return part(ax, gid).get_xydata().T
