use clap::Args;

#[derive(Args)]
#[command(next_help_heading = "Store")]
pub(crate) struct ColumnFlags {
    /// The columns to store [default: every numeric one]
    #[arg(long, value_name = "A,B")]
    pub(crate) select: Vec<String>,
    /// Columns to keep as text, in the clear, and to print beside each result
    #[arg(long, value_name = "A,B")]
    pub(crate) label: Vec<String>,
    /// Columns of few values to store as categories, which brackets, --by and --where can then name in secret
    #[arg(long, value_name = "A,B")]
    pub(crate) category: Vec<String>,
}
