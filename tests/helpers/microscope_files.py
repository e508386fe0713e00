"""Small CZI, LIF, Imaris and OME-Zarr movies, written from the formats' descriptions."""

import struct

import imagecodecs
import numpy as np
import zarr

# Six frames in which green outshines red and blue.
COLOURS = np.random.default_rng(0).integers((0, 150, 0), (40, 250, 9), (6, 40, 40, 3), np.uint8)


def write_colour_series(folder):
    paths = [folder / f"fin_{number:03}.png" for number in range(len(COLOURS))]
    for path, frame in zip(paths, COLOURS, strict=True):
        imagecodecs.imwrite(path, frame)
    return paths


def _segment(name, body):
    return struct.pack("<16sqq", name, len(body), len(body)) + body


def write_czi(path, tiles, stamps=None, compression=0):
    """``tiles`` are (start along each axis, uint16 plane, the time of day or None)."""
    xml = (
        b"<ImageDocument><Metadata><Information><Image><Dimensions><T><Positions><Interval>"
        b"<Increment>30</Increment></Interval></Positions></T></Dimensions></Image></Information>"
        b'<Scaling><Items><Distance Id="X"><Value>5e-7</Value></Distance>'
        b'<Distance Id="Y"><Value>5e-7</Value></Distance></Items></Scaling>'
        b"</Metadata></ImageDocument>"
    )
    content, entries = bytearray(32 + 512), []

    def append(name, body):
        offset = len(content)
        content.extend(_segment(name, body))
        return offset

    for start, plane, clock in tiles:
        sizes = {"X": plane.shape[1], "Y": plane.shape[0], **dict.fromkeys("CZTSM", 1)}
        entry = struct.pack("<2siqii6xi", b"DV", 1, len(content), 0, compression, len(sizes))
        for axis, size in sizes.items():
            entry += struct.pack("<4siifi", axis.encode(), start.get(axis, 0), size, 0, size)
        pixels = plane.astype("<u2").tobytes()
        if compression == 5:
            pixels = imagecodecs.zstd_encode(pixels)
        elif compression == 6:
            pixels = b"\x03\x01\x01" + imagecodecs.zstd_encode(pixels[::2] + pixels[1::2])
        tags = f"<METADATA><Tags><AcquisitionTime>{clock}</AcquisitionTime></Tags></METADATA>"
        tags = tags.encode() if clock else b""
        head = struct.pack("<iiq", len(tags), 0, len(pixels)) + entry
        append(b"ZISRAWSUBBLOCK", head.ljust(256, b"\0") + tags + pixels)
        entries.append(entry)
    directory = append(b"ZISRAWDIRECTORY", struct.pack("<i124x", len(entries)) + b"".join(entries))
    metadata = append(b"ZISRAWMETADATA", struct.pack("<ii248x", len(xml), 0) + xml)
    times = struct.pack(f"<ii{len(stamps or ())}d", 0, len(stamps or ()), *(stamps or ()))
    entry = struct.pack("<2s10xqi16x8s80s", b"A1", len(content), 0, b"CZTIMS", b"TimeStamps")
    append(b"ZISRAWATTACH", struct.pack("<i12x", len(times)) + entry + bytes(112) + times)
    attachments = append(b"ZISRAWATTDIR", struct.pack("<i252x", 1) + entry)
    header = struct.pack("<ii40xiqqiq", 1, 0, 0, directory, metadata, 0, attachments)
    content[: 32 + 512] = _segment(b"ZISRAWFILE", header.ljust(512, b"\0"))
    path.write_bytes(content)


def write_lif(path, pixels, seconds, xzy=False):
    """``pixels`` are uint16 (T, tile, Z, C, Y, X), and ``seconds`` has a time for each plane.

    In an ``xzy`` scan, Y and Z have changed places.
    """
    pixels = np.ascontiguousarray(pixels, "<u2")
    y, z = (2, 4) if xzy else (4, 2)
    described = [(1, 5, 5e-7, "m"), (2, y, 5e-7, "m"), (3, z, 1e-6, "m"), (10, 1, 1, "")]
    dimensions = "".join(
        f'<DimensionDescription DimID="{number}" NumberOfElements="{pixels.shape[axis]}" '
        f'Origin="0" Length="{step * (pixels.shape[axis] - 1)}" Unit="{unit}" BitInc="0" '
        f'BytesInc="{pixels.strides[axis]}"/>'
        for number, axis, step, unit in [*described, (4, 0, 30, "s")]
    )
    channels = "".join(
        '<ChannelDescription DataType="0" ChannelTag="0" Resolution="16" NameOfMeasuredQuantity="" '
        'Min="0" Max="65535" Unit="" LUTName="Gray" IsLUTInverted="0" BitInc="0" '
        f'BytesInc="{channel * pixels.strides[3]}"/>'
        for channel in range(pixels.shape[3])
    )
    stamps = " ".join(f"{132 * 10**15 + round(time * 1e7):x}" for time in np.ravel(seconds))
    xml = (
        '<LMSDataContainerHeader Version="2"><Element Name="project"><Children>'
        f'<Element Name="fin"><Data><Image><ImageDescription><Channels>{channels}</Channels>'
        f"<Dimensions>{dimensions}</Dimensions></ImageDescription>"
        f"<TimeStampList>{stamps}</TimeStampList></Image></Data>"
        f'<Memory Size="{pixels.nbytes}" MemoryBlockID="MemBlock_1"/></Element>'
        "</Children></Element></LMSDataContainerHeader>"
    )
    path.write_bytes(
        struct.pack("<IIBI", 0x70, 2 * len(xml) + 5, 0x2A, len(xml))
        + xml.encode("utf-16-le")
        + struct.pack("<IIBQBI", 0x70, 34, 0x2A, pixels.nbytes, 0x2A, 10)
        + "MemBlock_1".encode("utf-16-le")
        + pixels.tobytes()
    )


def write_ims(path, pixels, corner, pixel_size, interval):
    """``pixels`` are TCZYX. As in ImarisWriter, arrays are padded and texts are characters."""
    import h5py

    def describe(group, **values):
        for name, value in values.items():
            group.attrs[name] = np.frombuffer(str(value).encode(), "S1")

    depths, rows, columns = pixels.shape[2:]
    with h5py.File(path, "w") as file:
        for t, c in np.ndindex(pixels.shape[:2]):
            group = file.create_group(f"DataSet/ResolutionLevel 0/TimePoint {t}/Channel {c}")
            padded = np.pad(pixels[t, c], [(0, -size % 3) for size in pixels.shape[2:]], "maximum")
            group.create_dataset("Data", data=padded, chunks=(3, 3, 3), compression="gzip")
            describe(group, ImageSizeX=columns, ImageSizeY=rows, ImageSizeZ=depths)
        image, clock = (file.create_group(f"DataSetInfo/{name}") for name in ("Image", "TimeInfo"))
        right, bottom = np.add(corner, np.multiply((columns, rows), pixel_size))
        describe(image, ExtMin0=corner[0], ExtMin1=corner[1], ExtMax0=right, ExtMax1=bottom)
        describe(image, Unit="um")
        for t in range(len(pixels)):
            minutes, seconds = divmod(t * interval, 60)
            describe(clock, **{f"TimePoint{t + 1}": f"2024-05-01 10:{minutes:02}:{seconds:02}.250"})


def zarr_group(path, version, **attributes):
    if version == "0.5":
        attributes = {"ome": {"version": version, **attributes}}
    return zarr.create_group(path, zarr_format=2 if version == "0.4" else 3, attributes=attributes)


def write_ome_zarr(path, version, pixels, time=(2.5, "minute")):
    """``pixels`` are TCZYX, 250 nm wide. The time step is a scale of the whole pyramid."""
    axes = [
        {"name": "t", "type": "time", **({"unit": time[1]} if time[1] else {})},
        {"name": "c", "type": "channel"},
        *({"name": name, "type": "space", "unit": "nanometer"} for name in "zyx"),
    ]

    def scaled(*steps):
        return {"coordinateTransformations": [{"type": "scale", "scale": list(steps)}]}

    levels = [{"path": f"s{k}", **scaled(1, 1, 900, 250 * 2**k, 250 * 2**k)} for k in (0, 1)]
    pyramid = {"axes": axes, "datasets": levels, **scaled(time[0], 1, 1, 1, 1)}
    pyramid |= {"version": version} if version == "0.4" else {}
    group = zarr_group(path, version, multiscales=[pyramid])
    layout = (
        {"chunk_key_encoding": {"name": "v2", "separator": "/"}}
        if version == "0.4"
        else {"dimension_names": list("tczyx")}
    )
    for k in (0, 1):
        level = pixels[..., :: 2**k, :: 2**k]
        group.create_array(f"s{k}", data=level, chunks=(1, 1, 2, 16, 16), **layout)
