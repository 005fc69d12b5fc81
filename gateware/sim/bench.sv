// The board on a bench, for the tests in src/board/gateware_tests.rs.
//
// Time passes only while it carries out a command from standard input: a letter and two
// hexadecimal numbers. Each gets one line in answer.
//
//   s BYTE 0      sends a byte to the UART
//   i CLOCKS 0    waits, and answers with the bytes that have come from the UART
//   w WORD DATA   writes on the bus port
//   r WORD 0      reads there
//   x 0 0         resets the board
//
// From the first frame on, each clock adds a line to the file named by +dac=FILE.
`default_nettype none

module bench;
  localparam CLOCKS_PER_BIT = 6;
  localparam STDIN = 32'h8000_0000;

  // The two clocks are unrelated.
  logic clk = 0, bus_clk = 0;
  initial forever #5 clk = !clk;
  initial forever #17 bus_clk = !bus_clk;

  logic reset = 0, uart_rx = 1, bus_read = 0, bus_write = 0;
  logic [31:0] first = 0, second = 0;
  wire uart_tx, frame_start;
  wire [31:0] bus_read_data, clock_hz;
  wire [7:0] red, green, blue, black_burst;

  board #(.CLOCKS_PER_BIT(CLOCKS_PER_BIT)) under_test (
      .bus_address(first[12:0]), .bus_write_data(second), .clock_locked(clock_hz != 0), .genlocked(1'b0), .*
  );

  integer dac_file;
  logic   has_begun = 0;

  always @(negedge clk)
    if (frame_start || has_begun) begin
      has_begun <= 1;
      $fwrite(dac_file, "%h\n", {red, green, blue, black_burst});
    end

  task automatic idle(input integer clocks);
    for (int passed = 0; passed < clocks; passed++) @(negedge bus_clk);
  endtask

  logic [7:0] heard[$];
  logic [7:0] hearing;

  initial
    forever begin
      @(negedge uart_tx);
      idle(CLOCKS_PER_BIT / 2);
      repeat (8) begin
        idle(CLOCKS_PER_BIT);
        hearing = {uart_tx, hearing[7:1]};
      end
      idle(CLOCKS_PER_BIT);
      heard.push_back(hearing);
    end

  string dac_path;
  logic [7:0] command;
  logic [9:0] sending;

  initial begin
    if (!$value$plusargs("dac=%s", dac_path)) $fatal(1, "give +dac=FILE");
    dac_file = $fopen(dac_path, "w");
    idle(8);
    while ($fscanf(STDIN, " %c %h %h", command, first, second) == 3) begin
      case (command)
        "s": begin
          sending = {1'b1, first[7:0], 1'b0};
          for (int index = 0; index < 10; index++) begin
            uart_rx = sending[index];
            idle(CLOCKS_PER_BIT);
          end
        end
        "i": begin
          idle(first);
          while (heard.size() > 0) begin
            $write("%h ", heard[0]);
            heard.delete(0);
          end
        end
        "w", "r": begin
          {bus_write, bus_read} = command == "w" ? 2'b10 : 2'b01;
          idle(1);
          {bus_write, bus_read} = 0;
          $write("%h", bus_read_data);
        end
        default: begin
          reset = 1;
          idle(32);
          reset = 0;
        end
      endcase
      $write("\n");
      $fflush();
    end
    $fclose(dac_file);
    $finish;
  end
endmodule
