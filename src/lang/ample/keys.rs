//! The key numbers of `QKEY`.

use super::Press;

/// The keys that type a character, in rows of the machine's key matrix: each row's first number,
/// and its keys.
const ROWS: [(i32, &str); 10] = [
    (16, "q345"),
    (21, "8"),
    (23, "-"),
    (33, "wet7i90"),
    (48, "12dr6uop["),
    (65, "axfyjk@:\n"),
    (81, "scghnl;]"),
    (96, "\tz vbm,./"),
    (47, "\x08"),
    (112, "\x1b"),
];
const FUNCTION_KEYS: [i32; 10] = [113, 114, 115, 20, 116, 117, 22, 118, 119, 30];
const SHIFT: [i32; 2] = [3, 6];
const CTRL: [i32; 2] = [4, 7];
const LEFT_BUTTON: i32 = 9;
const RIGHT_BUTTON: i32 = 11;

/// Whether a press is of this key; 0 stands for any. A terminal tells of Shift and Ctrl only
/// together with another key.
pub fn matches(key: i32, press: Press) -> bool {
    let typed_by = |c: char| {
        ROWS.iter()
            .find_map(|(first, keys)| Some(first + keys.find(c)? as i32))
    };
    match press {
        _ if key == 0 => true,
        Press::Character(c) if c.is_control() && typed_by(c).is_none() => CTRL.contains(&key),
        Press::Character(c) => {
            typed_by(c.to_ascii_lowercase()) == Some(key)
                || c.is_uppercase() && SHIFT.contains(&key)
        }
        Press::Function(n) => {
            FUNCTION_KEYS[usize::from(n % 10)] == key || n >= 10 && SHIFT.contains(&key)
        }
        Press::LeftButton => key == LEFT_BUTTON,
        Press::RightButton => key == RIGHT_BUTTON,
    }
}
