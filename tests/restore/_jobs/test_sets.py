from pathlib import Path

import numpy as np
import pytest
import tifffile
from small_pictures import NOISY

from restore import denoise

PLANES = np.stack([NOISY[top : top + 16, :20] for top in (0, 16, 32, 48)]).reshape(2, 2, 16, 20)
IDS = [f"urn:uuid:00000000-0000-0000-0000-00000000000{number}" for number in (0, 1)]


def ome(number, body):
    space = "http://www.openmicroscopy.org/Schemas/OME/2016-06"
    xml = f'<?xml version="1.0"?><OME xmlns="{space}" UUID="{IDS[number]}">{body}</OME>'
    tifffile.imwrite(f"c{number}.ome.tif", PLANES[number], description=xml, metadata=None)


@pytest.fixture(autouse=True)
def two_channels(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sizes = 'SizeX="20" SizeY="16" SizeZ="2" SizeC="2" SizeT="1" PhysicalSizeX="0.3"'
    channels = '<Channel ID="Channel:0" Name="red"/><Channel ID="Channel:1" Name="blue"/>'
    places = "".join(
        f'<TiffData FirstC="{c}" PlaneCount="2"><UUID FileName="c{c}.ome.tif">{IDS[c]}</UUID>'
        "</TiffData>"
        for c in (0, 1)
    )
    pixels = f'<Pixels ID="Pixels:0" DimensionOrder="XYZCT" Type="uint8" {sizes}>'
    for number in (0, 1):
        ome(number, f'<Image ID="Image:0">{pixels}{channels}{places}</Pixels></Image>')


def restored():
    return denoise(PLANES, detector="amf", channel_axis=None).image


@pytest.mark.parametrize(
    ("out", "copy"), [("", "c0.ome.restored.tif"), ("-o out", "out/c0.ome.tif")]
)
def test_the_copies_of_a_set_name_one_another(restore, out, copy):
    assert restore(". --detector amf", out)[1] == []
    np.testing.assert_array_equal(tifffile.imread(copy), restored())


def test_one_file_of_a_set_describes_only_its_own_planes(restore):
    assert "OME set" in restore("c1.ome.tif --detector amf")[1][0]
    with tifffile.TiffFile("c1.ome.restored.tif") as file:
        np.testing.assert_array_equal(file.asarray(), restored()[1])
        pixels = tifffile.xml2dict(file.ome_metadata)["OME"]["Image"]["Pixels"]
        assert file.series[0].axes == "ZYX"
    assert (pixels["Channel"]["Name"], pixels["PhysicalSizeX"]) == ("blue", 0.3)


def test_a_file_whose_metadata_is_in_another_does_not_lead_there(restore):
    ome(1, f'<BinaryOnly MetadataFile="c0.ome.tif" UUID="{IDS[0]}"/>')
    assert "OME-XML is left out" in restore("c1.ome.tif --detector amf -o alone.tif")[1][0]
    assert b"c0.ome" not in Path("alone.tif").read_bytes()
    restore("c0.ome.tif c1.ome.tif --detector amf")
    assert b'"c0.ome.restored.tif"' in Path("c1.ome.restored.tif").read_bytes()
