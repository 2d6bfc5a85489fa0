//! A day that was read reads back the same once written. The input is the three files, with `~`
//! between them.
#![no_main]

use warmfront::dispatch::Day;
use warmfront::io::{ReadError, Text};

fn read(units: &[u8], load: &[u8], history: Option<&[u8]>) -> Result<Day, ReadError> {
    let text = |bytes| Text::from_reader("table.csv", bytes);
    let history = history.map(text).transpose()?;
    Day::from_texts(&text(units)?, &text(load)?, history.as_ref())
}

libfuzzer_sys::fuzz_target!(|files: &[u8]| {
    let mut files = files.splitn(3, |&byte| byte == b'~');
    let (Some(units), Some(load)) = (files.next(), files.next()) else {
        return;
    };
    let Ok(day) = read(units, load, files.next()) else {
        return;
    };
    let [mut units, mut load, mut history] = [const { Vec::new() }; 3];
    day.write_units(&mut units).unwrap();
    day.write_load(&mut load).unwrap();
    let history = day.history().map(|schedule| {
        day.write_schedule(schedule, &mut history).unwrap();
        &history[..]
    });
    let again = read(&units, &load, history).unwrap();
    assert_eq!(again.units(), day.units());
    assert_eq!(again.load_mw(), day.load_mw());
    assert_eq!(again.history(), day.history());
});
