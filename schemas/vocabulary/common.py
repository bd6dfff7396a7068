"""Quantities and flags that several experiments share."""

import math

from schemas.vocabulary.terms import Quantity, difference, fraction, positive, temperature

QUANTITIES = (
    positive("pressure", "Pa", "Absolute pressure", 1e9),
    Quantity("barometer", "Pa", "Atmospheric pressure, added to gauge readings", 3e4, 2e5),
    temperature("cold_junction", "Temperature of the thermocouples' reference junction"),
    temperature("ambient_temperature", "Temperature of the surroundings"),
    Quantity("power", "W", "Electrical heating power"),
    Quantity("voltage", "V", "Voltage across the heater"),
    Quantity("current", "A", "Current through the heater"),
    Quantity("heat_flux", "W/m^2", "Heat flux at the wetted surface"),
    Quantity("heat_transfer_coefficient", "W/m^2/K", "Heat flux over the driving temperature difference"),
    temperature("wall_temperature", "Temperature of the wetted surface"),
    temperature("saturation_temperature", "Saturation temperature; the bubble point of a mixture"),
    temperature("dew_temperature", "Temperature at which a blend starts to condense"),
    difference("saturation_residual", "K", "Measured fluid temperature minus the saturation temperature"),
    fraction("mole_fraction", "Mole fraction of the first, more volatile component in the liquid"),
    fraction("mass_fraction", "Mass fraction of the first, more volatile component in the liquid"),
    Quantity("reduced_pressure", "", "Pressure over the critical pressure"),
    Quantity("density_ratio", "", "Saturated vapour density over liquid density"),
    Quantity("inclination", "rad", "Angle from the horizontal", -math.pi / 2 - 1e-9, math.pi / 2 + 1e-9),
    Quantity("position", "m", "Place of a sensor: from the start of heating, or the depth in a rod"),
    Quantity("window_start", "s", "Start of the averaging window, from the start of the log"),
    Quantity("window_end", "s", "End of the averaging window"),
)

FLAGS = {
    "overload": "The logger marked samples as overloaded or open; they are left out",
    "not_a_number": "Cells held text in place of a number; they are left out",
    "out_of_range": "Samples lay outside the sensor's or the quantity's range; they are left out",
    "spike": "Isolated spikes are left out of the mean",
    "unreliable": "The channel flips between overload and plausible values; it is not used if its input has another",
    "missing": "No valid reading of this input, so what depends on it is empty",
    "undefined": "These quantities cannot be computed at this point",
    "not_steady": "The reading was still drifting in the averaging window",
    "emptied": "The amount fell back, as when a vessel is emptied; one slope is fitted through the stretches",
    "few_samples": "The window holds too few samples to judge its scatter",
    "sensors_disagree": "Redundant sensors differ by more than their uncertainty allows",
    "sensor_offset": "In the isothermal run this sensor was off by more than its accuracy",
    "excluded": "Left out of comparisons and fits by the user",
    "outside_tolerance_class": "The sensor's class is not defined at this temperature; the limit used is an estimate",
    "glide": "The fluid is a blend whose dew point lies this far above its bubble point",
    "stand_in_fluid": "The properties are those of the fluid's main constituent",
    "estimated_properties": "The fluid's properties are estimates from its structure and critical point",
    "mixture_unchecked": "No second model or measurement confirms the mixture's bubble point",
    "mixture_models_disagree": "The libraries' models differ on the mixture's bubble point",
    "two_liquids": "The mixture separates into two liquids here, so its properties as one liquid do not hold",
    "supercritical": "The pressure is at or above the critical pressure, so there is no saturation state",
    "saturation_mismatch": "The measured temperature disagrees with the saturation temperature",
    "nonlinear_uncertainty": "The Monte Carlo check does not confirm the linear uncertainty",
}
