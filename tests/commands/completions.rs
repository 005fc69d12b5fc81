//! Real shells complete with our scripts.

use std::process::Command;

use crate::common::*;

/// What is typed, and a word that must be offered for its end.
const CASES: [(&str, &str); 6] = [
    ("render bars-r", "bars-rp219"),
    ("render card -f 1080i5", "1080i59.94"),
    ("render card --pixel v2", "v210"),
    ("serve --pattern multi", "multiburst"),
    ("measure in.y4m --pattern zone", "zone-plate"),
    ("convert in.y4m --format 625", "625i50"),
];

/// Runs `script` in `shell`, with our completions in the file `completions` and `$TYPED` set.
fn assert_completes(shell: &str, script: &str, cases: &[(&str, &str)]) {
    let folder = Folder::new();
    folder.write("completions", folder.run(&format!("completions {shell}")));
    folder.write("mine.ron", "");
    for (typed, word) in cases {
        let output = Command::new(shell)
            .args(["-c", script])
            .env("TYPED", format!("testcard {typed}"))
            .env("HOME", folder.path(""))
            .current_dir(folder.path(""))
            .output()
            .unwrap();
        let offered = String::from_utf8_lossy(&output.stdout);
        assert!(offered.contains(word), "{typed}: {output:?}");
    }
}

#[test]
#[ignore = "needs bash"]
fn bash_offers_patterns_formats_and_pixel_formats() {
    let script = r#"source completions; COMP_WORDS=($TYPED); COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
        _testcard testcard "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[@]}""#;
    assert_completes("bash", script, &CASES);
}

#[test]
#[ignore = "needs fish"]
fn fish_offers_those_and_files() {
    let cases = [&CASES[..], &[("render min", "mine.ron")]].concat();
    assert_completes("fish", "source completions; complete -C $TYPED", &cases);
}

/// Zsh completes only at a terminal, so it types into one and shows what the line became.
#[test]
#[ignore = "needs zsh"]
fn zsh_offers_those_and_files() {
    let script = r#"zmodload zsh/zpty; zpty shell zsh -f -i
        zpty -w shell 'autoload compinit; compinit -u -D; source ./completions; setopt menu_complete
            show() { print "<$BUFFER>"; exit }; zle -N show; bindkey "^T" show; print READY$?'
        zpty -r shell line '*READY0*'
        zpty -w -n shell "$TYPED"$'\t\C-t'
        zpty -r shell line '*<testcard*>*'; print -r -- "$line""#;
    let cases = [&CASES[..], &[("render min", "mine.ron")]].concat();
    assert_completes("zsh", script, &cases);
}
