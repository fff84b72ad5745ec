use quantale_syntax::format;

use crate::GRAMMAR;

#[track_caller]
fn check(before: &str, after: &str) {
    assert_eq!(format(before).as_deref(), Some(after));
    assert_eq!(format(after).as_deref(), Some(after));
}

#[test]
fn restores_indentation_and_spacing() {
    let flattened: Vec<_> = GRAMMAR.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    check(&flattened.join(" \n\t"), GRAMMAR);
    check(
        "fn f [ e:Effect ] ( a:Ref [ @ l ] )->Int!e *{let x=- a . b*m :: g ( 1,2 ) ;if!x{ }else{( x )}}",
        "fn f[e: Effect](a: Ref[@l]) -> Int ! e* { let x = -a.b * m::g(1, 2); if !x {} else { (x) } }\n",
    );
}

#[test]
fn indents_continuation_lines() {
    let formatted = "\
fn f(a: Int)
  ! atomic {
  let x = a
    + b.
    g(1);
  if a &&
    b {
    g(
      1,
      fn() {
        2
      },
    );
  }
  else
  {
    // nothing
  }
}
";
    check(&formatted.replace("  ", ""), formatted);
}

#[test]
fn keeps_comments_and_one_blank_line() {
    check(
        "\n\n  // a  \n\n\n\nfn f(/* b */x: Int/* c */) {// d\ng();    // e\n/* f\n   g */\n}\n\n\n   // h",
        "// a\n\nfn f(/* b */ x: Int /* c */) { // d\n  g();    // e\n  /* f\n   g */\n}\n\n// h\n",
    );
}

#[test]
fn aligns_rows_by_their_width_on_screen() {
    check(
        "quantale Q: table {\nrow a=a,锁锁,a;\nrow 锁锁=err,a,a;\nrow short=a;\nrow b=a,\nerr;\n}",
        "quantale Q: table {\n  row a     = a,   锁锁, a;\n  row 锁锁  = err, a,    a;\n  row short = a;\n  row b = a,\n    err;\n}\n",
    );
}

#[test]
fn keeps_line_endings_and_the_byte_order_mark() {
    for ending in ["\r\n", "\r"] {
        let saved = format!("\u{feff}{}", GRAMMAR.replace('\n', ending));
        check(saved.trim_end(), &saved);
    }
    check(" \n", "");
}

#[test]
fn refuses_a_file_with_syntax_errors() {
    assert_eq!(format("fn f( {}"), None);
}

#[test]
fn spaces_constants_list_patterns_and_levels() {
    check(
        "pub  const N :Int=- 1*2 ;fn f(m:M[@- 1])!waits( .. )>>gets(- 1,- 2){match l{[ ]=>{}[a,.. b]=>1,[.. 0,..]|[ [ _ ] ]=>2}}",
        "pub const N: Int = -1 * 2; fn f(m: M[@-1]) ! waits(..) >> gets(-1, -2) { match l { [] => {} [a, ..b] => 1, [..0, ..] | [[_]] => 2 } }\n",
    );
}
