//! From frames to messages that tower-lsp accepts. Whatever can be repaired is, since a dropped edit loses sync.

use serde_json::{Map, Value, json};
use tower_lsp::jsonrpc::{Error, Id, Request, Response};

use super::frames::Frame;

/// A message from the client.
pub(super) enum Incoming {
    /// A request or a notification.
    Call(Request),
    /// The answer to a request of ours.
    Reply(Response),
    /// Something unusable, with the error to answer it with.
    Rejected(Response),
}

pub(super) fn parse(frame: Frame) -> Incoming {
    let rejected =
        |id, error, why: String| Incoming::Rejected(Response::from_error(id, Error { message: why.into(), ..error }));
    let Frame::Body(body) = frame else {
        return rejected(Id::Null, Error::parse_error(), "the frame has no usable Content-Length header".into());
    };
    let mut message = match serde_json::from_slice(&body).or_else(|_| serde_json::from_str(&repair_text(&body))) {
        Ok(Value::Object(message)) => message,
        Ok(_) => return rejected(Id::Null, Error::invalid_request(), "a message must be a JSON object".into()),
        Err(error) => return rejected(Id::Null, Error::parse_error(), format!("the message is not JSON: {error}")),
    };
    let Ok(id) = message.remove("id").map(serde_json::from_value::<Option<Id>>).transpose().map(Option::flatten) else {
        return rejected(Id::Null, Error::invalid_request(), "an id must be an integer or a string".into());
    };
    match message.remove("method") {
        Some(Value::String(method)) => {
            let params = repair_params(&method, message.remove("params"));
            Incoming::Call(request(method.into(), id, params))
        }
        None if message.contains_key("result") || message.contains_key("error") => {
            Incoming::Reply(reply(id.unwrap_or_default(), message))
        }
        _ => rejected(id.unwrap_or_default(), Error::invalid_request(), "the message names no method".into()),
    }
}

/// Builds a request or notification. JSON-RPC has no `params: null`, so that is left out.
pub(super) fn request(method: std::borrow::Cow<'static, str>, id: Option<Id>, params: Option<Value>) -> Request {
    let mut request = Request::build(method);
    if let Some(id) = id {
        request = request.id(id);
    }
    if let Some(params) = params.filter(|params| !params.is_null()) {
        request = request.params(params);
    }
    request.finish()
}

fn reply(id: Id, mut message: Map<String, Value>) -> Response {
    match message.remove("error").filter(|error| !error.is_null()) {
        Some(error) => {
            Response::from_error(id, serde_json::from_value(error).unwrap_or_else(|_| Error::internal_error()))
        }
        None => Response::from_ok(id, message.remove("result").unwrap_or_default()),
    }
}

fn repair_params(method: &str, params: Option<Value>) -> Option<Value> {
    match method {
        "shutdown" => None,
        "initialized" => Some(json!({})),
        "initialize" => {
            let mut params = params?;
            // lsp-types 0.94 looks for the specification's `workspace.diagnostics` under another name.
            if let Some(Value::Object(workspace)) = params.pointer_mut("/capabilities/workspace")
                && let Some(diagnostics) = workspace.remove("diagnostics")
            {
                workspace.insert("diagnostic".to_owned(), diagnostics);
            }
            Some(params)
        }
        _ => params.map(|mut params| {
            clamp_positions(&mut params);
            params
        }),
    }
}

/// Some clients write the end of a line or text as a number that no `u32` holds.
fn clamp_positions(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(clamp_positions),
        Value::Object(fields) => {
            for (name, field) in fields {
                match field.as_f64() {
                    // The cast saturates.
                    Some(number) if name == "line" || name == "character" => *field = (number as u32).into(),
                    _ => clamp_positions(field),
                }
            }
        }
        _ => {}
    }
}

/// Replaces what is not Unicode by characters of the same width, so that later positions still fit: a stray byte by
/// U+001A, and an escaped lone surrogate by U+FFFD.
fn repair_text(body: &[u8]) -> String {
    let text: String =
        body.utf8_chunks().map(|chunk| chunk.valid().to_owned() + &r"\u001a".repeat(chunk.invalid().len())).collect();
    let escaped_unit = |text: &str| u16::from_str_radix(text.strip_prefix(r"\u")?.get(..4)?, 16).ok();
    let mut repaired = String::with_capacity(text.len());
    let mut rest = text.as_str();
    while let Some(backslash) = rest.find('\\') {
        let (before, escape) = rest.split_at(backslash);
        let (length, replacement) = match (escaped_unit(escape), escape.get(6..).and_then(escaped_unit)) {
            (Some(0xD800..=0xDBFF), Some(0xDC00..=0xDFFF)) => (12, None),
            (Some(0xD800..=0xDFFF), _) => (6, Some("\u{FFFD}")),
            _ => (escape.ceil_char_boundary(2), None),
        };
        repaired.extend([before, replacement.unwrap_or(&escape[..length])]);
        rest = &escape[length..];
    }
    repaired + rest
}
