//! The window's own process, with winit and softbuffer.

use std::{
    fmt::Display,
    io::{self, Read, Write},
    num::NonZeroU32,
    rc::Rc,
    sync::Arc,
};

use parking_lot::Mutex;
use softbuffer::{Context, Surface};
use winit::{
    application::ApplicationHandler,
    event::{ElementState, KeyEvent, WindowEvent},
    event_loop::{ActiveEventLoop, EventLoop, EventLoopProxy},
    keyboard::{Key, NamedKey},
    monitor::MonitorHandle,
    window::{Fullscreen, Window, WindowId},
};

use super::messages;
use crate::support::{
    error::{Error, Kind, Result},
    suggest, task,
};

/// The picture as the instrument last sent it.
#[derive(Default)]
struct Canvas {
    width: usize,
    pixels: Vec<u32>,
    surround: u32,
}

enum Wake {
    Update,
    End,
}

struct Application {
    screen: String,
    canvas: Arc<Mutex<Canvas>>,
    surface: Option<Surface<Rc<Window>, Rc<Window>>>,
    outcome: Result<()>,
}

fn failed(cause: impl Display) -> Error {
    // winit's errors begin with a place in its source.
    let cause = cause.to_string();
    let cause = cause
        .split_once(".rs:")
        .and_then(|(_, rest)| rest.split_once(": "))
        .map_or(&*cause, |(_, words)| words);
    Error::new(
        Kind::Io,
        format!("there is no desktop to open a window on ({cause}); without one, use display:"),
    )
}

/// Runs until the instrument closes our standard input.
pub fn run(screen: &str) -> Result<()> {
    // winit panics if a library of the desktop's is missing, and that is reported below.
    std::panic::set_hook(Box::new(|_| {}));
    task::catching_panics("window", || {
        let events = EventLoop::with_user_event().build().map_err(failed)?;
        let mut application = Application {
            screen: screen.to_owned(),
            canvas: Arc::default(),
            surface: None,
            outcome: Ok(()),
        };
        let canvas = application.canvas.clone();
        let waker = events.create_proxy();
        task::spawn("updates", move || follow(&canvas, &waker))?;
        events.run_app(&mut application).map_err(failed)?;
        application.outcome
    })
}

fn follow(canvas: &Mutex<Canvas>, waker: &EventLoopProxy<Wake>) {
    let mut rows = Vec::new();
    while read_update(canvas, &mut rows).is_ok() && waker.send_event(Wake::Update).is_ok() {}
    let _has_ended_already = waker.send_event(Wake::End);
}

/// The canvas changes only once the whole update has come, so no half picture is shown.
fn read_update(canvas: &Mutex<Canvas>, rows: &mut Vec<u32>) -> io::Result<()> {
    let mut head = [[0; 4]; 4];
    io::stdin().read_exact(head.as_flattened_mut())?;
    let [width, height, surround, count] = head.map(|word| u32::from_le_bytes(word) as usize);
    rows.resize(count * (1 + width), 0);
    io::stdin().read_exact(bytemuck::cast_slice_mut(rows))?;
    let mut canvas = canvas.lock();
    canvas.width = width;
    canvas.surround = surround as u32;
    canvas.pixels.resize(width * height, 0);
    for row in rows.chunks(1 + width) {
        let own = canvas
            .pixels
            .iter_mut()
            .skip(u32::from_le(row[0]) as usize * width);
        for (pixel, sent) in own.zip(&row[1..]) {
            *pixel = u32::from_le(*sent);
        }
    }
    Ok(())
}

fn tell(line: impl Display) {
    let _instrument_has_gone = writeln!(io::stdout(), "{line}");
}

impl Application {
    /// A screen is chosen by its name, or by its number from 1.
    fn monitor(&self, events: &ActiveEventLoop) -> Result<Option<MonitorHandle>> {
        let monitors = Vec::from_iter(events.available_monitors());
        if self.screen.is_empty() {
            return Ok(events.primary_monitor().or(monitors.into_iter().next()));
        }
        let mut choices = Vec::new();
        for (index, monitor) in monitors.iter().enumerate() {
            choices.push(((index + 1).to_string(), index));
            choices.extend(monitor.name().map(|name| (name, index)));
        }
        let choices = Vec::from_iter(choices.iter().map(|(name, index)| (name.as_str(), *index)));
        Ok(Some(
            monitors[suggest::choose("screen", &self.screen, &choices)?].clone(),
        ))
    }

    fn open(&mut self, events: &ActiveEventLoop) -> Result<()> {
        let monitor = self.monitor(events)?;
        let mut attributes = Window::default_attributes()
            .with_title("testcard")
            .with_fullscreen(Some(Fullscreen::Borderless(monitor.clone())));
        // With no window manager, nobody else makes it full screen.
        if let Some(monitor) = &monitor {
            attributes = attributes
                .with_inner_size(monitor.size())
                .with_position(monitor.position());
        }
        let window = Rc::new(events.create_window(attributes).map_err(failed)?);
        window.set_cursor_visible(false);
        let size = monitor.map_or(window.inner_size(), |monitor| monitor.size());
        let surface =
            Context::new(window.clone()).and_then(|context| Surface::new(&context, window));
        self.surface = Some(surface.map_err(cannot_draw)?);
        tell(format_args!(
            "{} {} {}",
            messages::SIZE,
            size.width,
            size.height
        ));
        Ok(())
    }

    /// Puts the picture in the middle of the window, one sample to one pixel.
    fn draw(&mut self) -> Result<()> {
        let Some(surface) = &mut self.surface else {
            return Ok(());
        };
        let size = surface.window().inner_size();
        let Some((width, height)) = NonZeroU32::new(size.width).zip(NonZeroU32::new(size.height))
        else {
            return Ok(());
        };
        surface.resize(width, height).map_err(cannot_draw)?;
        let mut buffer = surface.buffer_mut().map_err(cannot_draw)?;
        let canvas = self.canvas.lock();
        let rows = canvas.pixels.chunks(canvas.width.max(1));
        let left = (size.width as usize).checked_sub(canvas.width);
        let top = (size.height as usize).checked_sub(rows.len());
        if left != Some(0) || top != Some(0) {
            buffer.fill(canvas.surround);
        }
        if let Some((left, top)) = left.zip(top) {
            for (out, row) in buffer
                .chunks_mut(size.width as usize)
                .skip(top / 2)
                .zip(rows)
            {
                out[left / 2..][..row.len()].copy_from_slice(row);
            }
        }
        drop(canvas);
        buffer.present().map_err(cannot_draw)
    }

    fn end_on(&mut self, outcome: Result<()>, events: &ActiveEventLoop) {
        if outcome.is_err() {
            self.outcome = outcome;
            events.exit();
        }
    }
}

fn cannot_draw(cause: softbuffer::SoftBufferError) -> Error {
    Error::new(
        Kind::Io,
        format!("cannot draw 8-bit RGB on this desktop: {cause}"),
    )
}

fn meaning(key: &Key) -> Option<&'static str> {
    use NamedKey::{
        ArrowDown, ArrowLeft, ArrowRight, ArrowUp, Backspace, Escape, PageDown, PageUp, Space,
    };
    match key.as_ref() {
        Key::Named(ArrowRight | ArrowDown | PageDown | Space) | Key::Character("n" | "N") => {
            Some(messages::NEXT)
        }
        Key::Named(ArrowLeft | ArrowUp | PageUp | Backspace) | Key::Character("p" | "P") => {
            Some(messages::PREVIOUS)
        }
        Key::Named(Escape) | Key::Character("q" | "Q") => Some(messages::LEAVE),
        _ => None,
    }
}

impl ApplicationHandler<Wake> for Application {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        if self.surface.is_none() {
            let outcome = self.open(events);
            self.end_on(outcome, events);
        }
    }

    fn user_event(&mut self, events: &ActiveEventLoop, wake: Wake) {
        match (wake, &self.surface) {
            (Wake::End, _) => events.exit(),
            (Wake::Update, Some(surface)) => surface.window().request_redraw(),
            (Wake::Update, None) => {}
        }
    }

    fn window_event(&mut self, events: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        match event {
            WindowEvent::RedrawRequested => {
                let outcome = self.draw();
                self.end_on(outcome, events);
            }
            WindowEvent::Resized(size) => tell(format_args!(
                "{} {} {}",
                messages::SIZE,
                size.width,
                size.height
            )),
            WindowEvent::CloseRequested => tell(messages::LEAVE),
            WindowEvent::KeyboardInput {
                event:
                    KeyEvent {
                        logical_key,
                        state: ElementState::Pressed,
                        ..
                    },
                is_synthetic: false,
                ..
            } => meaning(&logical_key).into_iter().for_each(tell),
            _ => {}
        }
    }
}
