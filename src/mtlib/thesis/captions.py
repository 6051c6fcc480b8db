"""The title and the caption of each figure. Names in braces are filled in by the code that draws it."""

import re

_COLUMNS = "Time is on the left, and the modulus of the transform on the right; a stem is an impulse."
_RHOPLUS = (
    "Apparent resistivity and phase of Zxy and Zyx, with bars of one standard deviation; the phase of Zyx is turned by "
    "180°. The solid lines come from ρ⁺: above, the resistivity that the phases alone predict, set to the median level "
    "of the data; below, the phase of the best 1-D earth. Both leave out the data that ρ⁺ finds at odds with "
    "the rest."
)
_HUBER = (
    "{name} by an M-estimator",
    f"{_RHOPLUS} The estimator is mtlib's “huber”, in place of the program of Egbert and Booker (1986). {{origin}}",
)
_RLS = (
    "{name} by RLS",
    f"{_RHOPLUS} Each value is the one with the least deviation of phase among the combinations of N, NW, p and m of "
    "section 6.2. The scales are those of the figure before. {origin}",
)
_HISTOGRAM = (
    "{name}: ρyx of every regression at {period} s",
    "The apparent resistivity of Zyx from the {count} regressions that reach this period, one for each combination of "
    "N, NW, p, m and sample rate. The least deviation of phase picks {chosen}. From the phases, ρ⁺ expects {expected}. "
    "{remarks} {origin}",
)
_HISTOGRAMS = (
    "{name}: ρyx at {period} s, by N and NW",
    "The {count} regressions of the figure before, with a column for each segment length N that reaches this period "
    "and a row for each taper width NW. Within a panel, p, m and the sample rate vary. All panels share their scales. "
    "The least deviation of phase picks {chosen}, in the shaded panel. {remarks} {origin}",
)

CAPTIONS = {
    "4.1": (
        "A recording is a signal times a rectangle",
        "Multiplying a signal that goes on for ever (top) by a rectangle of height 1 and base 2π, centred on zero "
        "(middle), keeps one stretch of it and sets the rest to zero (bottom).",
    ),
    "4.2": (
        "Sampling causes aliasing",
        f"{_COLUMNS} The pulse g(t) = exp(−t / {{decay:g}} s), which is 0 before t = 0 and ½ at it, is multiplied by a "
        "comb of spacing Δ = 1 s. Its transform G is then repeated every 1/Δ (dashed), and the copies add up, with "
        "their phases. G is not zero beyond the Nyquist frequency 1/2Δ (dotted), so the sum is not G (eq. 4.22).",
    ),
    "4.3": (
        "A finite record causes leakage",
        f"{_COLUMNS} A rectangle of length T₀ = NΔ, which starts at −Δ/2, keeps N = {{samples}} of the samples of "
        "figure 4.2. Their transform is convolved with the rectangle's sinc, which spreads each frequency over its "
        "neighbours and leaves ripples (eq. 4.24). It is still continuous.",
    ),
    "4.4": (
        "Sampling in frequency makes the record periodic",
        f"{_COLUMNS} The transform of figure 4.3 is multiplied by a comb of spacing 1/T₀. In time, that repeats the "
        "{samples} samples every T₀ (eq. 4.25). The copies do not overlap, because the rectangle ended half a sample "
        "short of T₀. Both sides now repeat after N values: this is the discrete transform.",
    ),
    "4.5": (
        "The continuous and the discrete Fourier transform",
        f"{_COLUMNS} Above, the pulse and its transform. Below, what the discrete transform of {{samples}} samples "
        "makes of them, with the originals dashed. So few samples, so far apart, resemble neither: aliasing and "
        "leakage have taken over.",
    ),
    "4.6": (
        "A realisation of the AR(4) process",
        "512 samples, a second apart, of u(t) = 2.7607 u(t−1) − 3.8106 u(t−2) + 2.6535 u(t−3) − 0.9238 u(t−4) + ε(t), "
        "where ε is Gaussian white noise of variance 1 (eq. 4.28). The beats come from the two close peaks of its "
        "spectrum.",
    ),
    "4.7": (
        "The spectrum of the AR(4) process",
        "The exact two-sided density (eq. 4.27), as 10 log₁₀ S. Its twin peaks test the resolution of an "
        "estimate, and its range of {span:.0f} dB tests for leakage.",
    ),
    "4.8": (
        "The DPSS taper",
        "The discrete prolate spheroidal sequence of order 0 for N = 1024 and NW = 1, scaled to unit energy. No other "
        "taper of this length keeps more of its energy within W of zero frequency. At so small an NW its ends stay "
        "well above zero.",
    ),
    "4.9": (
        "The taper's width and leakage",
        "Direct spectra (eq. 4.31) of two realisations of the AR(4) process, against the exact one. With NW = 1, power "
        "from the peaks lifts the frequencies above 0.3 Hz by {short:.0f} dB in the short series and by {long:.0f} dB "
        "in the long one; both amounts vary much between realisations. NW = 2 stops the leakage. Wider tapers gain "
        "nothing, and turn the scatter into broad lobes that the process does not have.",
    ),
    "4.10": (
        "The Parzen window and smoothing",
        "The direct spectrum of the series of figure 4.6, with NW = 2, smoothed by Parzen windows of four lengths m "
        "(eq. 4.33). Each window (eq. 4.34) is drawn centred on 1/8 Hz, between the peaks, and {drop:g} dB too low. As "
        "m falls, its main lobe widens and the scatter shrinks; but the peaks merge, and the side lobes lift the weak "
        "parts of the spectrum.",
    ),
    "4.11": (
        "One bad point misleads least squares",
        "Seven points scattered about y = 10x, with one astray. (a) The outlier (3, 80) lies near the mean of x, so it "
        "raises the line more than it tilts it. (b) The leverage point (24, 10) lies far out in x, and swings the "
        "line round to itself.",
    ),
    "4.12": (
        "Two trials of the least median of squares",
        "A trial lays a line through two of the points of figure 4.11(a), and takes the median of the squared "
        "residuals of the other five. The size of the outlier's residual has no bearing on that median. LMS tries "
        "every pair, and keeps the line whose median is least.",
    ),
    "4.13": (
        "LMS resists both kinds of bad point",
        "The points of figure 4.11, fitted by the least median of squares over all 21 pairs. The line follows the six "
        "sound points, whether the seventh is an outlier (a) or a leverage point (b).",
    ),
    **dict.fromkeys(("6.2", "6.4", "6.6"), _HUBER),
    **dict.fromkeys(("6.3", "6.5", "6.7"), _RLS),
    **dict.fromkeys(("6.8", "6.10"), _HISTOGRAM),
    **dict.fromkeys(("6.9", "6.11"), _HISTOGRAMS),
}
ADAPTED = dict.fromkeys(("4.2", "4.3", "4.4", "4.5"), "Brigham (1974)") | {"4.10": "Percival and Walden (1993)"}
DEMO_ORIGIN = "The thesis's recordings are not public, so this station is synthetic: {summary}."
REMOTE_ORIGIN = "A remote reference was used, which the thesis does not do."
EMPTY = "The station gave no result for this figure. {reason}"
TRUTH = "The true value is {truth}."
MOVED = "This is the station's nearest period to the {asked:g} s of the setting thesis.periods."
CLIPPED = "The end bins also hold the {beyond} values beyond the axis."


def words(number: str, **values: object) -> tuple[str, str]:
    """A figure's heading and caption."""
    title, caption = (" ".join(text.format(**values).split()) for text in CAPTIONS[number])
    unbroken = re.sub(
        r" (?=Ω|dB|Hz|±)|(?<=[Ω±]) |(?<=eq\.) |(?<=NW) (?==)|(?<==) (?=\d)", "\N{NO-BREAK SPACE}", caption
    )
    adapted = f", which adapts {ADAPTED[number]}" if number in ADAPTED else ""
    return f"Figure {number}. {title}", f"{unbroken}\nRemade after figure {number} of Pádua (2014){adapted}."
