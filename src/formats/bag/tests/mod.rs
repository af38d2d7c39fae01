mod damage;
mod fuzz;
mod layouts;
mod samples;
