//! Test plans and their records.

use super::{
    bodies::TestRequest,
    reply::{Answer, Json},
    request::Request,
};
use crate::{
    instrument::{
        command::Origin,
        line::{live::LiveTest, record::Record, records::Records},
    },
    support::task::off_the_runtime,
};

const USUAL_RECORDS: i64 = 100;
const MAX_RECORDS: i64 = 1000;

pub async fn test(request: Request, body: TestRequest) -> Answer<Json<Record>> {
    let instrument = request.server.instrument.clone();
    let run = move || {
        LiveTest::new(
            &instrument,
            &body.plan,
            Some(body.unit.unwrap_or_default()),
            Origin::Panel,
        )?
        .run()
    };
    Ok(Json(Record::clone(&*off_the_runtime(run).await?)))
}

pub async fn records(request: Request) -> Answer<Json<Vec<Record>>> {
    let count = request
        .whole("count", 1, MAX_RECORDS)?
        .unwrap_or(USUAL_RECORDS);
    let read = move || {
        let folder = request.server.instrument.state_folder();
        match folder.map(Records::open_to_read).transpose()?.flatten() {
            Some(records) => records.newest(request.query.get("unit").map(String::as_str), count),
            None => Ok(Vec::new()),
        }
    };
    Ok(Json(off_the_runtime(read).await?))
}
