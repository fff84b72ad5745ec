//! The user's settings.

use serde_json::Value;

/// The name of our section in an editor's configuration.
pub(super) const SECTION: &str = "quantale";

#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
pub(super) struct Settings {
    pub(super) inlay_hints: InlayHints,
}

/// Which kinds of inlay hint are shown.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) struct InlayHints {
    pub(super) latent_effects: bool,
    pub(super) running_effects: bool,
    pub(super) let_types: bool,
    pub(super) generic_arguments: bool,
}

/// What a client tells the server for C under `c` in `initializationOptions`.
#[derive(Clone, Copy)]
pub(super) struct COptions {
    /// To leave alone the projects that have no `quantale.toml` with `[c]`.
    pub(super) only_configured: bool,
    /// Off for a client whose server for `.qtl` reports the errors in models.
    pub(super) model_errors: bool,
}

impl From<&Value> for COptions {
    fn from(options: &Value) -> Self {
        let c = &options["c"];
        Self { only_configured: c["onlyConfigured"] == true, model_errors: c["modelErrors"] != false }
    }
}

impl Default for InlayHints {
    fn default() -> Self {
        Self { latent_effects: true, running_effects: true, let_types: false, generic_arguments: false }
    }
}

impl Settings {
    /// These settings, changed by whatever `value` validly sets. It is our section, or an object that holds it.
    pub(super) fn with(mut self, value: &Value) -> Self {
        let section = value.get(SECTION).unwrap_or(value);
        let hints = &mut self.inlay_hints;
        for (name, setting) in [
            ("latentEffects", &mut hints.latent_effects),
            ("runningEffects", &mut hints.running_effects),
            ("letTypes", &mut hints.let_types),
            ("genericArguments", &mut hints.generic_arguments),
        ] {
            let given = section.get(format!("inlayHints.{name}")).unwrap_or(&section["inlayHints"][name]);
            *setting = given.as_bool().unwrap_or(*setting);
        }
        self
    }

    /// Whether `value` holds our settings at all. Some clients only signal that they changed.
    pub(super) fn are_in(value: &Value) -> bool {
        value.as_object().is_some_and(|all| all.keys().any(|key| key == SECTION || key.starts_with("inlayHints")))
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn settings_are_read_in_each_shape_and_invalid_ones_are_ignored() {
        let hints = json!({ "inlayHints": { "letTypes": true, "latentEffects": "no" } });
        let expected = InlayHints { let_types: true, ..InlayHints::default() };
        for value in [json!({ "quantale": hints }), hints, json!({ "inlayHints.letTypes": true })] {
            assert!(Settings::are_in(&value));
            assert_eq!(Settings::default().with(&value).inlay_hints, expected);
        }
        assert_eq!(Settings::default().with(&json!([1])), Settings::default());
    }
}
