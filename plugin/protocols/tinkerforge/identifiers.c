/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The vendor's device identifiers, as of its bindings 2.1.35. */
#include "protocols/tinkerforge/tinkerforge.h"

// clang-format off
const OledName tinkerforge_identifiers[] = {
    {11, "dc"}, {13, "master"}, {14, "servo"}, {15, "stepper"}, {16, "imu"}, {17, "red"},
    {18, "imu_v2"}, {19, "silent_stepper"}, {21, "ambient_light"}, {23, "current12"},
    {24, "current25"}, {25, "distance_ir"}, {26, "dual_relay"}, {27, "humidity"}, {28, "io_16"},
    {29, "io_4"}, {111, "hat"}, {112, "hat_zero"}, {113, "esp32"}, {115, "esp32_ethernet"},
    {210, "joystick"}, {211, "lcd_16x2"}, {212, "lcd_20x4"}, {213, "linear_poti"},
    {214, "piezo_buzzer"}, {215, "rotary_poti"}, {216, "temperature"}, {217, "temperature_ir"},
    {218, "voltage"}, {219, "analog_in"}, {220, "analog_out"}, {221, "barometer"}, {222, "gps"},
    {223, "industrial_digital_in_4"}, {224, "industrial_digital_out_4"},
    {225, "industrial_quad_relay"}, {226, "ptc"}, {227, "voltage_current"},
    {228, "industrial_dual_0_20ma"}, {229, "distance_us"}, {230, "dual_button"}, {231, "led_strip"},
    {232, "moisture"}, {233, "motion_detector"}, {234, "multi_touch"}, {235, "remote_switch"},
    {236, "rotary_encoder"}, {237, "segment_display_4x7"}, {238, "sound_intensity"}, {239, "tilt"},
    {240, "hall_effect"}, {241, "line"}, {242, "piezo_speaker"}, {243, "color"},
    {244, "solid_state_relay"}, {246, "nfc_rfid"}, {249, "industrial_dual_analog_in"},
    {250, "accelerometer"}, {251, "analog_in_v2"}, {253, "load_cell"}, {254, "rs232"},
    {255, "laser_range_finder"}, {256, "analog_out_v2"}, {258, "industrial_analog_out"},
    {259, "ambient_light_v2"}, {260, "dust_detector"}, {262, "co2"}, {263, "oled_128x64"},
    {264, "oled_64x48"}, {265, "uv_light"}, {266, "thermocouple"}, {267, "motorized_linear_poti"},
    {268, "real_time_clock"}, {270, "can"}, {271, "rgb_led"}, {272, "rgb_led_matrix"},
    {276, "gps_v2"}, {277, "rs485"}, {278, "thermal_imaging"}, {279, "xmc1400_breakout"},
    {282, "rgb_led_button"}, {283, "humidity_v2"}, {284, "industrial_dual_relay"}, {285, "dmx"},
    {286, "nfc"}, {288, "outdoor_weather"}, {289, "remote_switch_v2"},
    {290, "sound_pressure_level"}, {291, "temperature_ir_v2"}, {292, "motion_detector_v2"},
    {293, "industrial_counter"}, {294, "rotary_encoder_v2"}, {295, "analog_in_v3"},
    {296, "solid_state_relay_v2"}, {297, "air_quality"}, {298, "lcd_128x64"},
    {299, "distance_us_v2"}, {2100, "industrial_digital_in_4_v2"}, {2101, "ptc_v2"},
    {2102, "industrial_quad_relay_v2"}, {2103, "led_strip_v2"}, {2104, "load_cell_v2"},
    {2105, "voltage_current_v2"}, {2106, "real_time_clock_v2"}, {2107, "can_v2"},
    {2108, "rs232_v2"}, {2109, "thermocouple_v2"}, {2110, "particulate_matter"}, {2111, "io_4_v2"},
    {2112, "oled_128x64_v2"}, {2113, "temperature_v2"}, {2114, "io_16_v2"}, {2115, "analog_out_v3"},
    {2116, "industrial_analog_out_v2"}, {2117, "barometer_v2"}, {2118, "uv_light_v2"},
    {2119, "dual_button_v2"}, {2120, "industrial_dual_0_20ma_v2"},
    {2121, "industrial_dual_analog_in_v2"}, {2122, "isolator"}, {2123, "one_wire"},
    {2124, "industrial_digital_out_4_v2"}, {2125, "distance_ir_v2"}, {2127, "rgb_led_v2"},
    {2128, "color_v2"}, {2129, "multi_touch_v2"}, {2130, "accelerometer_v2"},
    {2131, "ambient_light_v3"}, {2132, "hall_effect_v2"}, {2137, "segment_display_4x7_v2"},
    {2138, "joystick_v2"}, {2139, "linear_poti_v2"}, {2140, "rotary_poti_v2"},
    {2144, "laser_range_finder_v2"}, {2145, "piezo_speaker_v2"}, {2146, "e_paper_296x128"},
    {2147, "co2_v2"}, {2152, "energy_monitor"}, {2153, "compass"}, {2156, "performance_dc"},
    {2157, "servo_v2"}, {2161, "imu_v3"}, {2162, "industrial_dual_ac_relay"},
    {2164, "industrial_ptc"}, {2165, "dc_v2"}, {2166, "silent_stepper_v2"}, {2171, "gps_v3"},
    {2174, "industrial_dual_ac_in"},
    {TF_OTHER, "other"},
    {0, NULL},
};
// clang-format on

/* Not the RED Brick, the ESP32 Bricks and the HATs, which share no function with these. */
bool tinkerforge_is_brick(uint16_t type)
{
    return type >= 11 && type <= 19 && type != 12 && type != 17;
}

/* Every Bricklet since the RGB LED Matrix has one, and so those newer than the list too. */
bool tinkerforge_has_coprocessor(uint16_t type)
{
    return type == 111 || type == 112 || type == 267 || (type >= 272 && type <= 299) ||
           (type >= 2100 && type <= 2999);
}
