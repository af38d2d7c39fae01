//! Control set files: Nav2's JSON and SBPL's .mprim.
