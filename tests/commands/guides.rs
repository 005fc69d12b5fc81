//! Help, completions and the manual pages.

use crate::common::*;

fn text(arguments: &str) -> String {
    String::from_utf8(Folder::new().run(arguments)).unwrap()
}

/// Every command below `path`, as its help lists them.
fn commands(path: &str) -> Vec<String> {
    let help = text(&format!("{path} -h"));
    let list = help
        .split_once("\nCommands:\n")
        .map_or("", |(_, rest)| rest.split("\n\n").next().unwrap());
    list.lines()
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .filter(|name| !["", "help"].contains(name))
        .flat_map(|name| {
            let path = format!("{path} {name}").trim().to_owned();
            [vec![path.clone()], commands(&path)].concat()
        })
        .collect()
}

#[test]
fn every_command_has_an_example_and_a_manual_page() {
    let (folder, commands) = (Folder::new(), commands(""));
    assert!(commands.iter().any(|command| command == "edtv decode"));
    folder.run("manual -o .");
    assert_eq!(folder.names().len(), 1 + commands.len());
    assert_eq!(folder.read("testcard.1"), folder.run("manual"));
    for command in commands {
        let help = text(&format!("{command} --help"));
        let examples = help.split_once("\nExample").map_or("", |(_, rest)| rest);
        assert!(
            examples.contains(&format!("testcard {command} ")),
            "{command} has no example"
        );
        // Help is wrapped to the terminal, and a wrapped command cannot be pasted.
        assert!(examples.lines().all(|line| line.len() <= 80), "{examples}");
        let page = folder.read(&format!("testcard-{}.1", command.replace(' ', "-")));
        let page = String::from_utf8(page).unwrap();
        for section in [".SH SYNOPSIS", ".SH EXAMPLES\n.nf"] {
            assert!(page.contains(section), "{command}: {section}");
        }
    }
}

#[test]
fn each_shell_is_told_of_the_options() {
    for shell in ["bash", "zsh", "fish", "elvish", "PowerShell"] {
        assert!(
            text(&format!("completions {shell}")).contains("virtual-serial"),
            "{shell}"
        );
    }
}
