//! The buttons and the wheel, event by event.
//!
//! `minifb` tells only what is down at the moment, and the wheel's last notch. That loses a click between two frames,
//! and most of a quick turn. So under X11 an invisible child of the window takes these events, on a connection of its own.

use glam::Vec2;
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{ConnectionExt, CreateWindowAux, EventMask, WindowClass};
use x11rb::rust_connection::RustConnection;
use x11rb::{COPY_DEPTH_FROM_PARENT, COPY_FROM_PARENT};

use super::controls::Input;

const LEFT: u8 = 1;
const MIDDLE: u8 = 2;
const RIGHT: u8 = 3;
const WHEEL_AWAY: u8 = 4;
const WHEEL_BACK: u8 = 5;

/// The child's, of which only the part within the window counts.
const SIDE: u16 = i16::MAX as u16;

pub(super) struct Mouse {
    connection: RustConnection,
    /// A bit for each button that is down.
    down: u8,
}

impl Mouse {
    pub fn of(window: &minifb::Window) -> Option<Self> {
        let (connection, _) = x11rb::connect(None).ok()?;
        let events = EventMask::BUTTON_PRESS | EventMask::BUTTON_RELEASE;
        let parent = window.get_window_handle().addr() as u32;
        let child = connection.generate_id().ok()?;
        let created = connection.create_window(
            COPY_DEPTH_FROM_PARENT,
            child,
            parent,
            0,
            0,
            SIDE,
            SIDE,
            0,
            WindowClass::INPUT_ONLY,
            COPY_FROM_PARENT,
            &CreateWindowAux::new().event_mask(events),
        );
        created.ok()?.check().ok()?;
        connection.map_window(child).ok()?.check().ok()?;
        Some(Self { connection, down: 0 })
    }

    /// Takes the events up to the first of a button, so that each press and each release has a frame of its own.
    pub fn report(&mut self, input: &mut Input) {
        while let Ok(Some(event)) = self.connection.poll_for_event() {
            let (is_press, event) = match event {
                Event::ButtonPress(event) => (true, event),
                Event::ButtonRelease(event) => (false, event),
                _ => continue,
            };
            match event.detail {
                WHEEL_AWAY if is_press => input.wheel += 1.0,
                WHEEL_BACK if is_press => input.wheel -= 1.0,
                button @ LEFT..=RIGHT => {
                    self.down = self.down & !(1 << button) | u8::from(is_press) << button;
                    input.pointer = Some(Vec2::new(event.event_x.into(), event.event_y.into()));
                    break;
                }
                _ => {}
            }
        }
        input.left = self.down & 1 << LEFT != 0;
        input.other = self.down & (1 << MIDDLE | 1 << RIGHT) != 0;
    }
}
