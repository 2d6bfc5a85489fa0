//! A farmer plants beet and wheat, and asks what more money would bring.
//!
//! The figures are from M. Gerdts, Einführung in die lineare und nichtlineare Optimierung (2016).

use warmfront_simplex::LpDirection;
use warmfront_simplex::prelude::*;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let resources = ["land", "money", "days"];
    let needs = [[1.0, 1.0], [40.0, 120.0], [6.0, 12.0]];
    let farm = Constraints::new(2)
        .at_most(needs, [40.0, 2400.0, 312.0])
        .bounds(0.0, f64::INFINITY);
    let problem = Qp::new(Objective::linear([100.0, 250.0]).maximise(), farm)?;

    let mut settings = SimplexSettings::default();
    settings.method = SimplexMethod::Primal;
    let mut solver = Simplex::with_settings(&problem, settings)?;
    let plan = solver.solve_by_pivots(&mut |pivot| {
        println!(
            "{}\n{} enters, {} leaves\n",
            pivot.tableau(),
            pivot.entering,
            pivot.leaving
        );
        Flow::Continue
    })?;
    println!("{}\n", solver.tableau());
    println!(
        "{:.0} ha of beet and {:.0} ha of wheat earn {:.0}",
        plan.x[0], plan.x[1], plan.objective
    );

    let ranging = solver.ranging().ok_or("the plan is not optimal")?;
    for (name, range) in resources.iter().zip(ranging.rows) {
        println!(
            "{name}: worth {:.3} a unit from {:.0} to {:.0}",
            range.slope, range.lowest, range.highest
        );
    }

    println!("\nthe profit with t more money:");
    for piece in solver
        .value_function(LpDirection::RowBounds(&[0.0, 1.0, 0.0]))?
        .pieces
    {
        println!(
            "{:.0} + {:.3} t from {:.0} to {:.0}",
            piece.intercept, piece.slope, piece.start, piece.end
        );
    }
    Ok(())
}
