//! The numbers of MIDI controllers and registered parameters.

pub const BANK_SELECT: u8 = 0;
pub const MODULATION: u8 = 1;
pub const DATA_ENTRY: u8 = 6;
pub const VOLUME: u8 = 7;
pub const BALANCE: u8 = 8;
pub const PAN: u8 = 10;
pub const EXPRESSION: u8 = 11;
pub const BANK_SELECT_LSB: u8 = 32;
pub const DATA_ENTRY_LSB: u8 = 38;
pub const SUSTAIN: u8 = 64;
pub const PORTAMENTO: u8 = 65;
pub const SOSTENUTO: u8 = 66;
pub const SOFT_PEDAL: u8 = 67;
pub const HOLD_2: u8 = 69;
pub const FIRST_SOUND_CONTROLLER: u8 = 70;
pub const TIMBRE: u8 = 74;
pub const LAST_SOUND_CONTROLLER: u8 = 79;
pub const REVERB: u8 = 91;
pub const DATA_INCREMENT: u8 = 96;
pub const NRPN_LSB: u8 = 98;
pub const NRPN_MSB: u8 = 99;
pub const RPN_LSB: u8 = 100;
pub const RPN_MSB: u8 = 101;

/// Numbers from here on are channel mode messages: commands, not values that last.
pub const FIRST_MODE: u8 = 120;
pub const ALL_SOUND_OFF: u8 = 120;
pub const RESET_CONTROLLERS: u8 = 121;
pub const ALL_NOTES_OFF: u8 = 123;
pub const OMNI_OFF: u8 = 124;
pub const OMNI_ON: u8 = 125;
pub const MONO_MODE: u8 = 126;
pub const POLY_MODE: u8 = 127;

/// A registered parameter number, as the values of [`RPN_MSB`] and [`RPN_LSB`].
pub type Rpn = [u8; 2];

pub const RPN_BEND_RANGE: Rpn = [0, 0];
pub const RPN_FINE_TUNING: Rpn = [0, 1];
pub const RPN_COARSE_TUNING: Rpn = [0, 2];
pub const RPN_MPE_ZONE: Rpn = [0, 6];
pub const RPN_NONE: Rpn = [127, 127];

/// Whether the controller selects a parameter or enters its value. These mean something only in
/// sequence, so they cannot be remembered and sent again one by one.
pub fn is_parameter_entry(number: u8) -> bool {
    matches!(
        number,
        DATA_ENTRY | DATA_ENTRY_LSB | DATA_INCREMENT..=RPN_MSB
    )
}

/// The value that General MIDI gives a controller at first.
pub const fn default_value(number: u8) -> u8 {
    match number {
        VOLUME => 100,
        EXPRESSION => 127,
        BALANCE | PAN | FIRST_SOUND_CONTROLLER..=LAST_SOUND_CONTROLLER => 64,
        REVERB => 40,
        _ => 0,
    }
}

/// Whether a value puts an on/off pedal down.
pub fn is_on(value: u8) -> bool {
    value >= 64
}
