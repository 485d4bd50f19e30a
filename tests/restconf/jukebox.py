"""The data of the RFCs' jukebox examples."""

from restconf.curl import DATA

JUKEBOX = f"{DATA}/example-jukebox:jukebox"
ARTIST = f"{JUKEBOX}/library/artist=Foo%20Fighters"
ALBUM = f"{ARTIST}/album=Wasting%20Light"
PLAYLIST = f"{JUKEBOX}/playlist=Foo-One"


def song(name, location, length):
    return {"name": name, "location": location, "format": "MP3", "length": length}


BRIDGE_BURNING = song("Bridge Burning", "/media/bridge_burning.mp3", 288)
DEAR_ROSEMARY = song("Dear Rosemary", "/media/dear_rosemary.mp3", 269)
ROPE = song("Rope", "/media/rope.mp3", 259)


def song_id(name):
    album = "/example-jukebox:jukebox/library/artist[name='Foo Fighters']/album[name='Wasting Light']"
    return f"{album}/song[name='{name}']"


def track(index, name):
    return {"index": index, "id": song_id(name)}


def album(*songs):
    head = {"name": "Wasting Light", "genre": "example-jukebox:alternative", "year": 2011}
    return head | ({"song": list(songs)} if songs else {})


def jukebox(songs=(), tracks=()):
    playlist = {"name": "Foo-One", "description": "example playlist 1"} | ({"song": list(tracks)} if tracks else {})
    library = {"artist": [{"name": "Foo Fighters", "album": [album(*songs)]}]}
    return {"example-jukebox:jukebox": {"library": library, "playlist": [playlist], "player": {"gap": "0.5"}}}
