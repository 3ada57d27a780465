//! `lomex completions` and `lomex man`: files made from the flags.

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;

use crate::{Command, output};

/// Write a completion script for a shell
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Example:\n  lomex completions bash > ~/.local/share/bash-completion/completions/lomex"
)]
pub(crate) struct Args {
    /// The shell to write it for
    shell: Shell,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Command::command(), "lomex", &mut script);
    output::print(script)
}

/// One page for everything, with a section for each subcommand.
pub(crate) fn man_page() -> anyhow::Result<()> {
    let mut command = Command::command().disable_help_subcommand(true);
    command.build();
    let (man, mut page) = (Man::new(command.clone()), Vec::new());
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    man.render_synopsis_section(&mut page)?;
    page.extend(examples(&command).bytes());
    for subcommand in command.get_subcommands() {
        let (man, mut section) = (Man::new(subcommand.clone()), Vec::new());
        man.render_synopsis_section(&mut section)?;
        man.render_description_section(&mut section)?;
        man.render_options_section(&mut section)?;
        let section = String::from_utf8(section)?.replace("\n.SH ", "\n.SS ");
        let title = subcommand.get_name().to_uppercase();
        page.extend(format!(".SH \"LOMEX {title}\"\n{section}{}", examples(subcommand)).bytes());
    }
    output::print(page)
}

/// The text after a command's help, with its lines kept as they are.
fn examples(command: &clap::Command) -> String {
    let text = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    format!(".PP\n.nf\n{}\n.fi\n", text.replace('\\', "\\e").replace('-', "\\-"))
}
