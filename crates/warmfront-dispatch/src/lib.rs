//! Power-plant dispatch: a front of cost against wear for every minute of a day.
