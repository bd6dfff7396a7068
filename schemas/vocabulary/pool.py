"""Quantities and flags of pool boiling."""

import math

from schemas.vocabulary.terms import Quantity, difference, fraction, positive, temperature

_HALF_TURN = math.pi + 1e-3  # rad; a table may round 180° to 3.142

QUANTITIES = (
    positive("heater_area", "m^2", "Wetted area of a plate, a wire or a quenched body"),
    positive("wire_diameter", "m", "Diameter of the heating wire"),
    positive("cylinder_diameter", "m", "Outside diameter of a horizontal tube or wire in a pool"),
    Quantity("heater_angle", "rad", "Angle of a pool's heater: 0 facing up, 180° facing down", 0.0, _HALF_TURN),
    Quantity("contact_angle", "rad", "Receding contact angle of the liquid on the heater", 0.0, _HALF_TURN),
    positive("wire_length", "m", "Length of the wire between the voltage taps"),
    positive("wire_resistance", "ohm", "Resistance of the wire at the reference temperature"),
    temperature("wire_reference_temperature", "Temperature at which the wire's resistance was calibrated"),
    positive("wire_temperature_coefficient", "1/K", "Relative rise of the wire's resistance per kelvin"),
    temperature("rod_temperature", "Temperature in the rod, at a depth below the boiling surface"),
    positive("rod_conductivity", "W/m/K", "Thermal conductivity of the rod"),
    positive("rod_diameter", "m", "Diameter of the rod"),
    Quantity("side_loss_coefficient", "W/m^2/K", "Heat transfer coefficient from the rod's side to ambient", 0.0),
    difference("rod_residual", "K", "RMS departure of the rod's thermocouples from the fitted profile"),
    temperature("liquid_temperature", "Measured temperature of the liquid"),
    difference("liquid_subcooling", "K", "Saturation temperature minus that of a pool that is subcooled on purpose"),
    fraction("vapour_fraction", "Mole fraction of the first component in the vapour at the bubble point"),
    difference("boiling_range", "K", "Dew minus bubble temperature at the liquid's composition"),
    difference("wall_superheat", "K", "Wall temperature minus the saturation temperature"),
    positive("heat_capacity", "J/K", "Heat capacity of the heater or the quenched body"),
    positive("body_volume", "m^3", "Volume of the heater or the quenched body, for the Biot number"),
    positive("body_conductivity", "W/m/K", "Thermal conductivity of that body, for the Biot number or for `[body]`"),
    temperature("body_temperature", "Temperature in a thick body, at a depth below the wetted surface; needs `[body]`"),
    temperature("recomputed_temperature", "Temperature that the surface flux gives at a sensor in a thick body"),
    positive("body_thickness", "m", "Thickness of a slab, from its wetted to its insulated face; needs `[body]`"),
    positive("body_diameter", "m", "Diameter of a thick cylinder or sphere; needs `[body]`"),
    positive("body_density", "kg/m^3", "Density of a thick body; needs `[body]`"),
    positive("body_specific_heat", "J/kg/K", "Specific heat of a thick body; needs `[body]`"),
    Quantity("temperature_rate", "K/s", "Rate at which the heater or the quenched body warms"),
    Quantity("stored_heat_rate", "W", "Heat capacity times that rate, taken off the power"),
    Quantity("biot_number", "", "h V/(A λ) of the heater or the quenched body"),
)

FLAGS = {
    "subcooled": "The pool is subcooled on purpose, and the models are for saturated pools",
    "not_boiling": "The heat flux or the wall superheat is not positive, so there is no boiling coefficient",
    "not_lumped": "The Biot number is above 0.1, so the body is not at one temperature and its heat flux is in doubt",
    "unresolved_peak": "The sensor is too deep, too slow or too noisy to show the peak, which may be much higher",
    "conduction_misfit": "The recomputed temperatures miss the measured ones by more than the stated errors explain",
    "outside_property_range": "Part of the body is at a temperature for which one of its properties is not given",
    "beside_gap": "The point is next to a gap in the log, so its flux depends on what happened unseen",
    "starting": "The heat flux is still building up at the start of a cooling curve",
}
