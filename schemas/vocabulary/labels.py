"""The columns of points and stations that are not quantities."""

from schemas.vocabulary.terms import Label

LABELS = {
    "run": Label(str, "The log's name without its suffix"),
    "point": Label(int, "The point's number in its run, from 1"),
    "fluid": Label(str, "The fluid, or a mixture's two components"),
    "scored": Label(bool, "Whether comparisons and fits use the point or the station"),
    "regime": Label(str, "The regime of a tube's station or point, which decides its models"),
    "flags": Label(str, "What is doubtful, as `code` or `code:detail`, separated by semicolons"),
    "samples": Label(int, "Rows of the log in the averaging window"),
    "sensor": Label(str, "A station's sensor: its column in the log"),
    "side": Label(str, "Its place on the circumference: top, side, bottom or empty"),
    "is_critical": Label(bool, "Whether this is the last point before a boiling crisis, or a transient's peak"),
    "is_minimum_film_boiling": Label(bool, "Whether a transient's heat flux in film boiling is least here"),
    "inlet_from_preheater": Label(bool, "Whether the preheater's balance gave the inlet enthalpy"),
    "crisis_sensor": Label(str, "The sensor that ran away first"),
    "crisis_side": Label(str, "The side of the tube on which it sits"),
    "enhancement_reference": Label(
        str, "What `enhancement_ratio` is relative to: `measured` points of the pure organic, or `nusselt`"
    ),
}
