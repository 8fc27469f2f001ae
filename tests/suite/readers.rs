//! Other solvers' files, read as those solvers read them.

use pqmc::Format;

use crate::common::read;
use crate::diagnostics::errors;

#[test]
fn lp_in_its_many_spellings() {
    let text = "\\ a comment
MAXIMIZE
 profit: 3 x10 - 2x2 + [ 4 x2 * y[1,2] - 6 x10^2 + 2 b ^ 2 ]/2 + 1e1
   -.5 b + 7
such that
 first: x2 + [ x2 * x10 + 2 x2^2 ] >= -2
 -3 <= x2 - b <= 3.5E0
 bound: x10 + 1 =< 4
 c3 : 2 k => 1
Bounds
 -inf <= x2 <= 5
 y[1,2] Free
 x10 = 2
 3 >= k
 m <= 1e30
Binary b
General
 k m
end";
    insta::assert_snapshot!(read(Format::Lp, text).to_pqm());
}

#[test]
fn pip_with_products_and_powers() {
    let text = "Minimize\n obj: 2 a b * c^3 - a^2 a + 4\nSubject To\n c: a b + c^2 = 1\nBounds\n -1 <= c <= 1\nBinaries\n a b\nEnd\n";
    let model = read(Format::Pip, text);
    assert_eq!(model.evaluate(&[1.0, 0.0, -1.0]), Some(3.0));
    assert_eq!(model.evaluate(&[1.0, 1.0, -1.0]), None);
    assert_eq!((model.size().monomials, model.size().degree), (2, 5));
}

#[test]
fn a_line_break_changes_no_coefficient() {
    let words = "obj: 3 x + [ 4 x * y + 2 y ^ 2 ] / 2 - 1".split(' ');
    let [joined, broken] = [" ", "\n"].map(|blank| {
        read(Format::Lp, &format!("min\n{}\nend", words.clone().collect::<Vec<_>>().join(blank)))
    });
    assert_eq!(joined, broken);
    assert_eq!(broken.evaluate(&[1.0, 3.0]), Some(17.0));
}

#[test]
fn faults_in_lp_files() {
    insta::assert_snapshot!(errors(
        Format::Lp,
        &[
            "x + y",
            "min\n x + y",
            "min\n x + [ x * y ]\nend",
            "min\n 1.2.3 x\nend",
            "min\n nan x\nend",
            "min\n x^0.5\nend",
            "min\n x\nst\n c: x >= y\nend",
            "min\n x\nst\n c: x >= 2 y\nend",
            "min\n x\nst\n c: b = 2 -> x >= 1\nend",
            "min\n x\nSOS\n s1: S3:: x:1\nend",
            "min\n x\nGeneral Constraints\n x = ATAN ( y )\nend",
            "min\n x\nbounds\n x\nend",
        ]
    ));
}

#[test]
fn rudy_is_max_cut() {
    let model = read(Format::Rudy, "3 3\n1 2 2\n2 3 -1.5\n1 3\n");
    assert_eq!(
        (model.sense(), model.evaluate(&[1.0, 0.0, 0.0]), model.evaluate(&[0.0, 0.0, 1.0])),
        (pqmc::Sense::Maximize, Some(3.0), Some(-0.5))
    );
    insta::assert_snapshot!(errors(
        Format::Rudy,
        &["", "3", "3 2\n1 2 1", "3 1\n1 4 1", "3 1\n1 2 inf", "99999999999 0"]
    ));
}
