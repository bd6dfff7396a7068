"""Quantities and flags of condensation on a plate."""

from schemas.vocabulary.terms import Quantity, difference, fraction, positive, temperature

QUANTITIES = (
    positive("plate_length", "m", "Length of the cooled plate, down its slope"),
    positive("plate_width", "m", "Width of the cooled plate"),
    fraction("water_mass_fraction", "Mass fraction of water in the condensate"),
    temperature("vapour_temperature", "Measured temperature of the vapour"),
    difference("wall_subcooling", "K", "Vapour temperature minus the wall temperature"),
    Quantity("condensate_mass", "kg", "Reading of the balance that collects the condensate"),
    Quantity("condensate_mass_rate", "kg/s", "Mass of condensate collected per time"),
    positive("collection_time", "s", "Time in which a weighed mass of condensate was collected"),
    Quantity("condensation_flux", "kg/m^2/s", "Mass condensed per area and time"),
    Quantity("condensation_heat", "J/kg", "Latent heat of the condensate, averaged over its components by mass"),
    Quantity("film_reynolds_number", "", "4 Γ/μ of the organic or pure film at the plate's lower edge"),
    Quantity("nusselt_ratio", "", "Heat transfer coefficient over Nusselt's for the pure organic or pure vapour"),
    Quantity("enhancement_ratio", "", "E_n: heat transfer coefficient over that of the pure organic vapour"),
    positive("smallest_radius", "m", "Lower edge of a size class of drops"),
    positive("largest_radius", "m", "Upper edge of a size class of drops"),
    positive("class_radius", "m", "Middle of a size class of drops"),
    positive("class_width", "m", "Width of a size class, in radius"),
    positive("adhering_radius", "m", "Radius of the drops on the plate: the geometric mean of their class's edges"),
    Quantity("drop_count", "", "Number of drops counted in a size class", 0.0),
    positive("observed_area", "m^2", "Area in which drops were counted, summed over the photographs"),
    Quantity("drop_size_density", "1/m^3", "N(r): drops per area of plate and per unit of radius"),
    Quantity("covered_fraction", "", "Share of the plate under the drops of a size class"),
    Quantity("distance_from_top", "m", "X: distance down the plate from its upper edge", 0.0),
    positive("departure_radius", "m", "r_c: radius at which a drop starts to slide"),
    Quantity("departure_count", "", "Number of drops that started to slide in a band", 0.0),
    positive("observation_time", "s", "Time for which departures were watched"),
    positive("band_centre", "m", "Distance from the plate's upper edge to the middle of a band"),
    positive("band_width", "m", "Extent of a band down the plate"),
    Quantity("departure_period", "m^2*s", "t_c: area of plate times time, per departing drop"),
)

FLAGS = {
    "non_condensable_gas": "The vapour is over 5 K colder than saturation, so it is mixed with a gas such as air",
    "not_condensing": "The wall is no colder than the vapour, or no condensate collects, so there is no coefficient",
    "reference_extrapolated": "The pure-vapour runs do not span this subcooling; Nusselt's law extends the nearest",
    "none_counted": "No drop was counted, so the point is left out of comparisons and fits",
    "not_a_count": "The count is not a whole number, so its Poisson uncertainty does not hold",
    "empty_size_class": "The size class has no width, or reaches down to zero radius",
    "beyond_plate": "The place lies beyond the plate's lower edge; the point is left out of bands and fits",
}
