//! Small discrete models whose numbers are hard on doubles, with an enumeration in fractions that shares no code
//! with the library.

use dashu_ratio::RBig;
use fastrand::Rng;

use crate::random::points;

/// `digits` times ten to the `exponent`.
#[derive(Clone, Copy, Debug)]
pub struct Decimal {
    pub digits: i128,
    pub exponent: i32,
}

/// A constant plus multiples of variables.
pub type Factor = (i128, Vec<(i128, usize)>);
pub type Sum = Vec<(Decimal, Vec<Factor>)>;

#[derive(Clone, Debug)]
pub struct Var {
    pub declared: (i128, i128),
    /// All optima lie in this part of the declared range.
    pub window: (i128, i128),
    pub is_sign: bool,
}

#[derive(Clone, Debug)]
pub struct HardModel {
    pub vars: Vec<Var>,
    pub objective: Sum,
    pub maximizes: bool,
    /// Each is compared with zero.
    pub rows: Vec<(Sum, &'static str)>,
}

pub const FAMILIES: [fn(&mut Rng) -> HardModel; 6] =
    [loose_squares, loose_products, far_from_zero, all_magnitudes, tight_decimals, long_squares];

fn whole(digits: i128) -> Decimal {
    Decimal { digits, exponent: 0 }
}

fn variable(var: usize) -> Factor {
    (0, vec![(1, var)])
}

fn within(lower: i128, upper: i128) -> Var {
    Var { declared: (lower, upper), window: (lower, upper), is_sign: false }
}

fn small_var(dice: &mut Rng) -> Var {
    match dice.u8(..8) {
        0 => within(-1, 2),
        1 | 2 => Var { is_sign: true, ..within(-1, 1) },
        _ => within(0, 1),
    }
}

fn loose_bound(dice: &mut Rng) -> i128 {
    [10_i128.pow(dice.u32(2..16)), 1 << dice.u32(8..=53), (1 << 53) - 1][dice.usize(..3)]
}

fn relation(dice: &mut Rng) -> &'static str {
    ["==", "<=", ">="][dice.usize(..3)]
}

fn value(sum: &Sum, point: &[f64]) -> RBig {
    let factor = |(constant, terms): &Factor| {
        RBig::from(constant + terms.iter().map(|&(c, var)| c * point[var] as i128).sum::<i128>())
    };
    let term = |(Decimal { digits, exponent }, factors): &(Decimal, Vec<Factor>)| {
        let power = RBig::from(10_i128.pow(exponent.unsigned_abs()));
        let coefficient =
            if *exponent < 0 { RBig::from(*digits) / power } else { RBig::from(*digits) * power };
        factors.iter().map(factor).fold(coefficient, |product, factor| product * factor)
    };
    sum.iter().map(term).fold(RBig::ZERO, |sum, term| sum + term)
}

fn text(sum: &Sum) -> String {
    let factor = |(constant, terms): &Factor| {
        let terms: String = terms.iter().map(|(c, var)| format!(" + {c}*x{var}")).collect();
        format!(" * ({constant}{terms})")
    };
    let term = |(Decimal { digits, exponent }, factors): &(Decimal, Vec<Factor>)| {
        format!(" + {digits}e{exponent}{}", factors.iter().map(factor).collect::<String>())
    };
    format!("0{}", sum.iter().map(term).collect::<String>())
}

/// Takes from `body` its value at a random point, which then meets it exactly or misses it by the last digit.
fn tight_row(dice: &mut Rng, vars: &[Var], mut body: Sum) -> (Sum, &'static str) {
    let point: Vec<f64> = vars.iter().map(|var| dice.choice(var.values()).unwrap()).collect();
    let at_point = |(c, factors): &(Decimal, Vec<Factor>)| {
        let constant = |(constant, terms): &Factor| {
            (constant + terms.iter().map(|&(c, var)| c * point[var] as i128).sum::<i128>(), Vec::new())
        };
        (Decimal { digits: -c.digits, ..*c }, factors.iter().map(constant).collect())
    };
    let exponent = body.iter().map(|term| term.0.exponent).min().unwrap_or(0);
    body.extend(body.iter().map(at_point).collect::<Sum>());
    body.extend((dice.u8(..4) == 0).then(|| (Decimal { digits: dice.i128(-1..=1), exponent }, Vec::new())));
    (body, relation(dice))
}

fn random_sum(
    dice: &mut Rng,
    terms: usize,
    degree: usize,
    factors: &[Factor],
    coefficient: impl Fn(&mut Rng) -> Decimal,
) -> Sum {
    let term = |_| {
        (
            coefficient(dice),
            (0..dice.usize(1..=degree)).map(|_| dice.choice(factors).unwrap().clone()).collect(),
        )
    };
    (0..terms).map(term).collect()
}

/// Squares around a small point. That point is feasible and worth at most 32, and any outside the window more.
fn loose_squares(dice: &mut Rng) -> HardModel {
    let centre: Vec<i128> = (0..dice.usize(1..=3)).map(|_| dice.i128(-40..=40)).collect();
    let through_centre = |dice: &mut Rng, miss: i128| -> Factor {
        let terms: Vec<(i128, usize)> = (0..centre.len()).map(|var| (dice.i128(-4..=4), var)).collect();
        (miss - terms.iter().map(|&(c, var)| c * centre[var]).sum::<i128>(), terms)
    };
    let mut objective: Sum = (0..centre.len())
        .map(|var| (whole(dice.i128(1..4)), vec![(-centre[var], vec![(1, var)]); 2]))
        .collect();
    for _ in 0..dice.usize(..3) {
        let miss = dice.i128(-4..=4);
        objective.push((whole(1), vec![through_centre(dice, miss); 2]));
    }
    let rows = (0..dice.usize(..2))
        .map(|_| (vec![(whole(1), vec![through_centre(dice, 0)])], relation(dice)))
        .collect();
    let var = |&at: &i128| {
        let lower = if at > 6 && dice.bool() { 0 } else { -loose_bound(dice) };
        Var { declared: (lower, loose_bound(dice)), window: (at - 6, at + 6), is_sign: false }
    };
    HardModel { vars: centre.iter().map(var).collect(), objective, maximizes: false, rows }
}

/// Costs of 2 or 3 for an area of at most 60. The point (8, 8) is worth at most 48, and any outside the window more.
fn loose_products(dice: &mut Rng) -> HardModel {
    let vars = (0..2).map(|_| Var { declared: (0, loose_bound(dice)), ..within(0, 25) }).collect();
    let objective = (0..2).map(|var| (whole(dice.i128(2..=3)), vec![variable(var)])).collect();
    let area = vec![
        (whole(1), vec![variable(0), variable(1)]),
        (Decimal { digits: -dice.i128(1..=600), exponent: -1 }, Vec::new()),
    ];
    HardModel { vars, objective, maximizes: false, rows: vec![(area, ">=")] }
}

fn far_from_zero(dice: &mut Rng) -> HardModel {
    let start = |dice: &mut Rng| dice.i128(-8..=8) * 10_i128.pow(dice.u32(3..=15)) + dice.i128(0..1000);
    let widest = if dice.bool() { 4 } else { 20 };
    let vars: Vec<Var> = (0..dice.usize(1..=2 + usize::from(widest == 4)))
        .map(|_| {
            let lower = start(dice);
            within(lower, lower + dice.i128(1..=widest))
        })
        .collect();
    let is_moved = dice.bool();
    let factors: Vec<Factor> = vars
        .iter()
        .enumerate()
        .map(|(at, var)| (if is_moved { -var.window.0 - 2 } else { 0 }, vec![(1, at)]))
        .collect();
    let cents = |dice: &mut Rng| Decimal { digits: dice.i128(-99..=99), exponent: -2 };
    let rows = (0..dice.usize(..3))
        .map(|_| {
            let body = random_sum(dice, 3, 3, &factors, cents);
            tight_row(dice, &vars, body)
        })
        .collect();
    HardModel { objective: random_sum(dice, 5, 3, &factors, cents), maximizes: dice.bool(), vars, rows }
}

fn all_magnitudes(dice: &mut Rng) -> HardModel {
    let vars: Vec<Var> = (0..dice.usize(2..=8)).map(|_| small_var(dice)).collect();
    let factors: Vec<Factor> = (0..vars.len()).map(variable).collect();
    let is_extreme = dice.bool();
    let any_size = |dice: &mut Rng| Decimal {
        digits: dice.i128(-9..=9),
        exponent: if is_extreme { [-12, 0, 12][dice.usize(..3)] } else { dice.i32(-12..=12) },
    };
    let rows = (0..dice.usize(..3))
        .map(|_| {
            let body = random_sum(dice, 6, 2, &factors, any_size);
            tight_row(dice, &vars, body)
        })
        .collect();
    HardModel { objective: random_sum(dice, 14, 3, &factors, any_size), maximizes: dice.bool(), vars, rows }
}

fn tight_decimals(dice: &mut Rng) -> HardModel {
    let vars: Vec<Var> = if dice.bool() {
        (0..dice.usize(3..=9)).map(|_| small_var(dice)).collect()
    } else {
        vec![within(30, 70), within(280, 317)]
    };
    let factors: Vec<Factor> = (0..vars.len()).map(variable).collect();
    let (exponent, large) = (-dice.i32(1..=6), 10_i128.pow(dice.u32(..13)));
    let decimal =
        |dice: &mut Rng| Decimal { digits: dice.i128(-5..=5) * large + dice.i128(-99..=99), exponent };
    let degree = dice.usize(1..=3);
    let rows = (0..dice.usize(1..3))
        .map(|_| {
            let body = random_sum(dice, 8, degree, &factors, decimal);
            tight_row(dice, &vars, body)
        })
        .collect();
    HardModel {
        objective: random_sum(dice, 10, degree, &factors, decimal),
        maximizes: dice.bool(),
        vars,
        rows,
    }
}

/// Partitions of nine-digit numbers, some of which nearly balance.
fn long_squares(dice: &mut Rng) -> HardModel {
    let vars: Vec<Var> = (0..dice.usize(3..=10)).map(|_| Var { is_sign: true, ..within(-1, 1) }).collect();
    let square = |dice: &mut Rng| {
        let base = if dice.bool() { 500_000_000..500_000_040 } else { 100_000_000..1_000_000_000 };
        (whole(1), vec![(0, (0..vars.len()).map(|var| (dice.i128(base.clone()), var)).collect()); 2])
    };
    HardModel {
        objective: (0..dice.usize(1..=2)).map(|_| square(dice)).collect(),
        maximizes: false,
        vars,
        rows: Vec::new(),
    }
}

impl Var {
    fn values(&self) -> Vec<f64> {
        (self.window.0..=self.window.1)
            .filter(|&value| !self.is_sign || value != 0)
            .map(|value| value as f64)
            .collect()
    }
}

impl HardModel {
    pub fn text(&self) -> String {
        let declaration = |(at, var): (usize, &Var)| match var.declared {
            _ if var.is_sign => format!("var x{at}: sign;\n"),
            (0, 1) => format!("var x{at}: binary;\n"),
            (lower, upper) => format!("var x{at}: int in {lower}..{upper};\n"),
        };
        let rows =
            self.rows.iter().map(|(body, relation)| format!("constraint: {} {relation} 0;\n", text(body)));
        let objective =
            format!("{} {};\n", if self.maximizes { "maximize" } else { "minimize" }, text(&self.objective));
        self.vars.iter().enumerate().map(declaration).chain(rows).chain([objective]).collect()
    }

    /// The objective, if the point is feasible.
    pub fn value(&self, point: &[f64]) -> Option<RBig> {
        let holds = |(body, relation): &(Sum, &str)| {
            let value = value(body, point);
            value == RBig::ZERO || *relation == if value < RBig::ZERO { "<=" } else { ">=" }
        };
        self.rows.iter().all(holds).then(|| value(&self.objective, point))
    }

    /// The optimum, and all the points that have it.
    pub fn optima(&self) -> Option<(RBig, Vec<Vec<f64>>)> {
        let feasible: Vec<_> = points(self.vars.iter().map(Var::values).collect())
            .filter_map(|point| Some((self.value(&point)?, point)))
            .collect();
        let values = feasible.iter().map(|(value, _)| value.clone());
        let best = if self.maximizes { values.max() } else { values.min() }?;
        Some((
            best.clone(),
            feasible.into_iter().filter(|(value, _)| *value == best).map(|(_, point)| point).collect(),
        ))
    }

    /// The same problem in other words: with an integer shifted, the rows scaled, and a constant added.
    pub fn reworded(mut self, dice: &mut Rng) -> Self {
        let (var, shift) = (dice.usize(..self.vars.len()), dice.i128(-9..=9) * 10_i128.pow(dice.u32(..13)));
        let Var { declared, window, is_sign } = &mut self.vars[var];
        if !*is_sign && declared.0.abs().max(declared.1.abs()) + shift.abs() <= 1 << 53 {
            for end in [&mut declared.0, &mut declared.1, &mut window.0, &mut window.1] {
                *end += shift;
            }
            let sums = self.rows.iter_mut().map(|row| &mut row.0).chain([&mut self.objective]);
            for (constant, terms) in sums.flatten().flat_map(|term| &mut term.1) {
                *constant -=
                    terms.iter().filter(|term| term.1 == var).map(|term| term.0 * shift).sum::<i128>();
            }
        }
        for (body, _) in &mut self.rows {
            let power = dice.i32(-12..=12);
            body.iter_mut().for_each(|term| term.0.exponent += power);
        }
        self.objective.push((Decimal { digits: dice.i128(-9..=9), exponent: dice.i32(-3..=18) }, Vec::new()));
        self
    }
}
