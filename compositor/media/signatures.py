"""What a file is, by its first bytes."""

import re

HEAD_BYTES = 4096
AVIF, RAW, TIFF, VIDEO = "an AVIF", "a camera's raw file", "a TIFF", "a video"

# The first match counts.
_KINDS = (
    (rb".{4}ftyp(avi[fs]|mif1.{4,40}avif)", AVIF),
    (rb".{4}ftyp(hei[cxms]|hev[cxms]|m[is]f1)", "a HEIC (HEIF) picture"),
    (rb".{4}ftypcrx |II\*\0.{4}CR|IIR[OS]|MMOR|IIU\0|FUJIFILMCCD", RAW),
    (rb"II[*+]\0|MM\0[*+]", TIFF),
    (rb"\xff\x0a|\0\0\0\x0cJXL ", "a JPEG XL picture"),
    (rb"II\xbc", "a JPEG XR picture"),
    (rb"\xff\xd8.*\xff\xf7\0[\x0b\x11]", "a JPEG-LS picture"),
    (rb"\x89PNG.{8}CgBI", "a PNG in Apple's private form"),
    (rb"v/1\x01", "an OpenEXR picture"),
    (rb"#\?(RADIANCE|RGBE)", "a Radiance HDR picture"),
    (rb"P[FH]\s", "a floating-point PFM picture"),
    (rb"P7\s", "a PAM picture"),
    (rb"SDPX|XPDS", "a DPX picture"),
    (rb"gimp xcf", "a GIMP file"),
    (rb"8BPS", "a Photoshop file"),
    (rb"%PDF", "a PDF"),
    (rb"(\xef\xbb\xbf)?\s*(<[?!].*)?<svg", "an SVG drawing"),
    (rb".{128}DICM", "a DICOM file"),
    (
        rb".{4}(ftyp|moov|mdat|wide)|\x1aE\xdf\xa3|RIFF.{4}AVI |OggS|FLV\x01|0&\xb2u|DKIF|YUV4MPEG2"
        rb"|\.RMF|nut/|\x06\x0e\+4|\0\0\x01[\xb0\xb3\xba]|\0\0\0\x01[\x09\x27\x40\x46\x67]|\x1f\x07\0"
        rb"|(G.{187}){4}|(.{4}G.{187}){4}",
        VIDEO,
    ),
)


def kind_of(head: bytes) -> str | None:
    """A name with its article, for the kinds that Pillow cannot always tell."""
    return next((kind for pattern, kind in _KINDS if re.match(pattern, head, re.DOTALL)), None)
